"""Splitting a VCF line into columns and checking them. htslib accepts short lines and other faults."""

import math
import re
from dataclasses import dataclass

from sitepat.sources.bases import CASED_CODE, NO_BASE
from sitepat.sources.vcf.rows import BadRecord

_VARIANT_CALL = re.compile(rb"[0./|]*[1-9]")
_EMPTY_VALUE = re.compile(rb":(?=:|$)")


@dataclass(frozen=True)
class Line:
    """The columns of one VCF line."""

    offset: int  # in the batch
    position: int
    ref: bytes  # in upper case, as are the ALTs
    alts: list[bytes]
    qual: bytes
    filter: bytes
    info: bytes
    keys: list[bytes]  # of FORMAT
    samples: list[bytes]

    @classmethod
    def parse(cls, text: bytes, offset: int, n_samples: int) -> "Line":
        """Return the columns of a line.

        Raises BadRecord if their number, CHROM, POS or an allele is wrong.
        """
        columns = text.rstrip().split(b"\t")
        if text.startswith(b"#"):
            raise BadRecord(
                offset, "a header line stands among the records, as if files had been joined with cat"
            )
        if len(columns) != 9 + n_samples:
            raise BadRecord(
                offset, f"it has {len(columns)} tab-separated columns, and the header has {9 + n_samples}"
            )
        chromosome, position, _, ref, alt, qual, filter_, info, format_, *samples = columns
        alts = alt.upper().split(b",")
        if b"\0" in text or not (chromosome and ref and all(alts)):
            raise BadRecord(offset, "it has an empty CHROM or allele, or binary data")
        if not _is_position(position):
            raise BadRecord(offset, "POS is not a whole number of at most 12 digits")
        if alts == [b"."]:
            alts = []
        # An empty value is an absent one, which is how BCF's empty vectors are printed. htslib would read 0.
        if b"::" in text or b":\t" in text or samples[-1].endswith(b":"):
            samples = [_EMPTY_VALUE.sub(b":.", sample) for sample in samples]
        return cls(
            offset, int(position), ref.upper(), alts, qual, filter_, info, format_.split(b":"), samples
        )

    def end(self) -> int:
        """Return INFO/END, or 0 if there is none."""
        value = self._info_value(b"END=")
        if value is None or value == b".":
            return 0
        if not _is_position(value) or int(value) < self.position:
            raise BadRecord(self.offset, "END is not a position at or after POS")
        return int(value)

    def quality(self) -> float:
        if self.qual == b".":
            return math.nan
        try:
            return float(self.qual)
        except ValueError:
            raise BadRecord(self.offset, "QUAL is not a number") from None

    def ancestral(self, tag: bytes, shift: int, is_snp: bool) -> int:
        """Return the code of the ancestral base at `shift` bases past POS, from the INFO tag `tag`."""
        if not tag:
            return NO_BASE
        allele = (self._info_value(tag) or b"").partition(b"|")[0]
        if is_snp and len(allele) == len(self.ref):
            return int(CASED_CODE[allele[shift]])
        # One base beside a padded REF may be that of the SNP, or that at POS.
        if len(allele) == 1 and (allele.upper()[0] != self.ref[0] or self.ref[0] == self.ref[shift]):
            return int(CASED_CODE[allele[0]])
        return NO_BASE

    def has_variant_call(self) -> bool:
        return any(_VARIANT_CALL.match(sample) for sample in self.samples)

    def values(self, key: bytes, columns: list[int]) -> list[bytes]:
        """Return some samples' values of a FORMAT key, with a dot where a sample omits it."""
        place = self.keys.index(key)
        values = []
        for column in columns:
            fields = self.samples[column].split(b":")
            values.append(fields[place] if place < len(fields) else b".")
        return values

    def block_lengths(self, columns: list[int], default: int) -> list[int]:
        """Return some samples' FORMAT/LEN, which is the number of bases that their reference calls cover."""
        lengths = []
        for value in self.values(b"LEN", columns):
            if value == b".":
                lengths.append(default)
            elif _is_position(value):
                lengths.append(int(value))
            else:
                raise BadRecord(self.offset, "LEN is not a whole number")
        return lengths

    def _info_value(self, tag: bytes) -> bytes | None:
        for entry in self.info.split(b";"):
            if entry.startswith(tag):
                return entry[len(tag) :]
        return None


def _is_position(text: bytes) -> bool:
    return text.isdigit() and len(text) <= 12
