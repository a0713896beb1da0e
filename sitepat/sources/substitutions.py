"""The three kinds of change from one base to another that errors in ancient DNA treat differently."""

import numpy as np

from sitepat.sources.bases import BASES, is_transversion

SUBSTITUTIONS = ("C to T or G to A", "T to C or A to G", "transversion")
DEAMINATION, REVERSE_TRANSITION, TRANSVERSION = range(len(SUBSTITUTIONS))
REVERSE_OF = (REVERSE_TRANSITION, DEAMINATION, TRANSVERSION)  # the kind of change that undoes each
WRONG_BASES = (1, 1, 2)  # the number of other bases that each kind can turn a base into


def is_c_or_g(base: np.ndarray) -> np.ndarray:
    return (base == BASES.index("C")) | (base == BASES.index("G"))


def substitution_between(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return the number in SUBSTITUTIONS of the change from each old base to each new one."""
    transition = np.where(is_c_or_g(old), DEAMINATION, REVERSE_TRANSITION)
    return np.where(is_transversion(old, new), TRANSVERSION, transition)
