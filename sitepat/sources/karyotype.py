"""Deciding which chromosomes are autosomes, once for a run, from the names and headers of all its files.

A name alone is not enough. Chromosome 23 is the X in human PLINK files but an autosome in sheep, and X is the
tenth autosome in species whose chromosomes have Roman numerals.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

SEX_CHROMOSOMES = ("X", "Y", "XY", "MT")  # in the order in which PLINK numbers them after the autosomes

_HUMAN_AUTOSOMES = 22  # PLINK assumes these, unless it is told otherwise
_EIGENSTRAT_CODES = {"90": "MT", "91": "XY"}
_MOST_AUTOSOMES_IN_PLINK = 95
_LONGEST_MITOCHONDRIA = 20_000  # bases, in mammals
# Autosomes are numbered by decreasing length. In most mammals the X is over twice as long as the last of
# them.
_LEAST_X_TO_LAST = 2
_SHORTEST_LAST_AUTOSOME = 10_000_000

_SEX_OR_ORGANELLE = re.compile(
    r"X|Y|XY|MT|[XY]_.*|LG[XY]|(non)?PAR[12]?|[Rr]CRS|RSRS|(.*_)?[Mm]ito.*|MT?_.*|[Mm][Tt]DNA"
)
_OTHER_NON_AUTOSOME = re.compile(
    r"[ZW]|Pt|Pltd|chloroplast"
    r"|.*_(alt|random|fix|decoy|patch|hap\d+|unloc\w*)|Un?([._].*|\d*)|un(placed|known).*"
    r"|HLA-.*|_?H[SG]CHR.*|_?HG\d+_.*|(GL000|KI27|KN707|JTFH01)\d+(\.\d+)?|hs37d5.*|hs38d1.*|decoy.*"
    r"|EBV.*|(.*\|)?NC_(007605|001422)(\.\d+)?\|?|CMV|HBV|HCV.*|HHV.*|HIV.*|HPV.*|HTLV.*|KSHV|MCV|SV40"
    r"|SARS.*|phiX.*|pUC19|lambda",
    re.IGNORECASE,
)
_ACCESSION = re.compile(r"[A-Z]{1,6}_?\d{5,}(\.\d+)?")
_NUMBERED = re.compile(r"[1-9]\d?[A-Za-z]?")  # apes have 2A and 2B
_NUMBER = re.compile(r"[0-9]{1,9}")


@dataclass(frozen=True)
class Karyotype:
    """What some files show about the chromosomes of their species. All names are canonical."""

    names: frozenset[str] = frozenset()
    lengths: Mapping[str, int] = field(default_factory=dict)  # from a header, or else the last position
    n_autosomes: int | None = None  # where a header states it
    has_true_lengths: bool = False  # whether a header gives the lengths of 22 and 23 in the assembly
    has_sex_by_name: bool = False  # whether a file has 22 and 23 beside a named X, Y, Z, W or MT
    is_plink: bool = False  # whether a file is EIGENSTRAT or PLINK, which write X as a number
    # The records of these chromosomes were skipped, based on what was known before the files were read.
    left_out: frozenset[str] = frozenset()

    @classmethod
    def of_names(cls, names: Iterable[str]) -> "Karyotype":
        """Return the karyotype implied by the chromosome names of one file or one source."""
        own = frozenset(names)
        has_sex_by_name = {"22", "23"} <= own and not own.isdisjoint(["X", "Y", "Z", "W", "MT"])
        return cls(own, has_sex_by_name=has_sex_by_name)

    @classmethod
    def merged(cls, parts: Sequence["Karyotype"]) -> "Karyotype":
        """Return the karyotype that combines the evidence of several files."""
        lengths: dict[str, int] = {}
        for part in parts:
            for name, length in part.lengths.items():
                lengths[name] = max(length, lengths.get(name, 0))
        stated = [part.n_autosomes for part in parts if part.n_autosomes]
        return cls(
            names=frozenset().union(*(part.names for part in parts)),
            lengths=lengths,
            n_autosomes=max(stated, default=None),
            has_true_lengths=any(part.has_true_lengths for part in parts),
            has_sex_by_name=any(part.has_sex_by_name for part in parts),
            is_plink=any(part.is_plink for part in parts),
            left_out=frozenset().union(*(part.left_out for part in parts)),
        )

    def autosomes(self, names: Collection[str]) -> list[str]:
        """Return the names that are used by default, in the given order.

        Sex chromosomes are left out because they have a different demographic history. Alternative and decoy
        contigs are left out because they duplicate parts of the autosomes. If an assembly has only scaffolds,
        all are used.
        """
        known = self
        if not self.names.issuperset(names):
            known = Karyotype.merged([self, Karyotype.of_names(names)])
        return [name for name in names if known._is_autosome(name)]

    def is_sex_or_mitochondrial(self, name: str) -> bool:
        """Return whether a name is certainly that of a sex chromosome or the mitochondrial genome."""
        if self._is_roman_ten(name):
            return False
        if name in self.sex_codes:
            return not self.are_codes_guessed
        return bool(_SEX_OR_ORGANELLE.fullmatch(name))

    @cached_property
    def sex_codes(self) -> dict[str, str]:
        """The numeric codes that stand for X, Y, XY and MT in these files, mapped to those names."""
        if self.n_autosomes:
            return _codes_after(self.n_autosomes)
        codes = _codes_after(_HUMAN_AUTOSOMES)
        if self._highest_number > _HUMAN_AUTOSOMES + len(codes):
            return {}
        if (self.has_sex_by_name or self.has_true_lengths) and not self._is_as_long_as_x(23):
            return dict(_EIGENSTRAT_CODES)
        return codes | _EIGENSTRAT_CODES

    @cached_property
    def are_codes_guessed(self) -> bool:
        """Whether 23 to 26 are treated as human X, Y, XY and MT without any evidence that they are."""
        if self.n_autosomes or "23" not in self.sex_codes or self._is_as_long_as_x(23):
            return False
        has_mitochondria = 0 < self.lengths.get("26", 0) <= _LONGEST_MITOCHONDRIA
        # Without a 22, the 23 of a PLINK file does not continue a run of autosomes.
        is_lone_23 = self.names.isdisjoint(["22", "24", "25", "26"])
        has_eigenstrat_codes = not self.names.isdisjoint(_EIGENSTRAT_CODES)
        return not (self.is_plink and (has_mitochondria or is_lone_23 or has_eigenstrat_codes))

    def number_like_x(self) -> str | None:
        """Return a chromosome that is used as an autosome but is as long as an X, like cattle's 30."""
        if self.n_autosomes or self.has_true_lengths or not self.names.isdisjoint(["X", "Z"]):
            return None
        highest = self._highest_number
        if highest > _MOST_AUTOSOMES_IN_PLINK + len(SEX_CHROMOSOMES):
            return None
        for number in range(max(highest + 1 - len(SEX_CHROMOSOMES), 10), highest + 1):
            if str(number) in self.sex_codes:
                break
            is_whole = self.lengths.get(str(number - 1), 0) >= _SHORTEST_LAST_AUTOSOME
            if is_whole and self._is_as_long_as_x(number):
                return str(number)
        return None

    def _is_autosome(self, name: str) -> bool:
        if name in self.left_out or self.is_sex_or_mitochondrial(name):
            return False
        if name in self.sex_codes:
            return self._is_roman_ten(name)
        if _OTHER_NON_AUTOSOME.fullmatch(name):
            return False
        # PLINK writes 0 for unplaced SNPs. But 0 may also be the only name, or the first of many scaffolds.
        if name == "0":
            return not 0 < self._highest_number <= _MOST_AUTOSOMES_IN_PLINK + len(SEX_CHROMOSOMES)
        if _NUMBER.fullmatch(name) or is_numbered(name):
            return True
        # The name is a scaffold's. It is used only if the assembly has no assembled chromosomes.
        if self._has_22_autosomes or (self._has_numbered and _ACCESSION.fullmatch(name)):
            return False
        return not (self._has_refseq_chromosomes and name.startswith(("NW_", "NT_")))

    def _is_roman_ten(self, name: str) -> bool:
        """Return whether a name is the Roman numeral X, because there is also a IX or an XI.

        PLINK 1.9 and convertf replace even that X with their numeric code for the sex chromosome.
        """
        name = self.sex_codes.get(name, name)
        if not name.endswith("X"):
            return False
        return any(name[:-1] + neighbour in self.names for neighbour in ("IX", "XI", "ix", "xi"))

    def _is_as_long_as_x(self, number: int) -> bool:
        before = self.lengths.get(str(number - 1), 0)
        return before > 0 and self.lengths.get(str(number), 0) > _LEAST_X_TO_LAST * before

    @cached_property
    def _highest_number(self) -> int:
        numbers = [int(name) for name in self.names if _NUMBER.fullmatch(name)]
        return max((number for number in numbers if str(number) not in _EIGENSTRAT_CODES), default=0)

    @cached_property
    def _has_22_autosomes(self) -> bool:
        return self.names.issuperset(str(number) for number in range(1, _HUMAN_AUTOSOMES + 1))

    @cached_property
    def _has_numbered(self) -> bool:
        return any(map(is_numbered, self.names))

    @cached_property
    def _has_refseq_chromosomes(self) -> bool:
        return any(name.startswith("NC_") and not _OTHER_NON_AUTOSOME.fullmatch(name) for name in self.names)


def is_numbered(chromosome: str) -> bool:
    return bool(_NUMBERED.fullmatch(chromosome))


def autosomes_among(names: Collection[str]) -> list[str]:
    """Return the names that are used by default, when nothing but the names is known."""
    return Karyotype().autosomes(names)


def stated_autosomes(header_lines: Iterable[str]) -> int | None:
    """Return the number of autosomes in the line ##chrSet, which plink2 writes for other species."""
    for line in header_lines:
        found = re.match(r"##chrSet=<.{0,20}?(autosomePairCt|haploidAutosomeCt)=([0-9]{1,3})\b", line)
        if found:
            return int(found[2])
    return None


def may_be_sex_chromosome(name: str) -> bool:
    """Return whether a name in the key chromosomes can affect the result of `name_listed_codes`."""
    return name in SEX_CHROMOSOMES or name in _EIGENSTRAT_CODES or name in _codes_after(_HUMAN_AUTOSOMES)


def name_listed_codes(
    names: Sequence[str], listed: Collection[str], n_autosomes: int | None = None
) -> list[str]:
    """Return one file's names, with the codes for X, Y and MT replaced by those names if the user lists them.

    No other code is renamed, so that reading a file never depends on the run's other files.
    """
    codes = replace(Karyotype.of_names(names), n_autosomes=n_autosomes).sex_codes
    renamed = {}
    for code, name in codes.items():
        if name in listed and code not in listed and name not in names:
            renamed[code] = name
    return [renamed.get(name, name) for name in names]


def _codes_after(n_autosomes: int) -> dict[str, str]:
    return {str(number): name for number, name in enumerate(SEX_CHROMOSOMES, n_autosomes + 1)}
