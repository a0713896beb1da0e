"""The hashes of the sample names and SNP names that the header of a packed .geno file records."""

from collections.abc import Sequence

import numpy as np

_BITS = 0xFFFFFFFF
_LONGEST_NAME = 256  # This only bounds the memory. AdmixTools' own limit is 39.


def hash_names(names: Sequence[bytes], so_far: int = 0) -> int:
    """Return AdmixTools' 32-bit hash of a list of names.

    A name's hash is built byte by byte as t ← 23 t + byte, and the list's name by name as h ← 17 h xor t.
    `so_far` is the hash of the names that come before these.
    """
    if not names:
        return so_far
    width = min(max(map(len, names)), _LONGEST_NAME)
    # The bytes are signed, as C's char is.
    letters = np.array(names, f"S{width}").view(np.int8).reshape(len(names), width)
    of_name = np.zeros(len(names), np.int32)
    for letter in np.ascontiguousarray(letters.T):
        of_name = np.where(letter != 0, 23 * of_name + letter, of_name)
    for value in of_name.tolist():
        so_far = (17 * so_far ^ value) & _BITS
    return so_far
