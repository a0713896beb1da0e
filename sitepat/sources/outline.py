"""The chromosomes of a run, with their lengths and the extent of the data on each."""

from collections.abc import Mapping
from dataclasses import dataclass

from sitepat.sources.survey import Survey

# A header lists whole chromosomes even if the file holds one locus. A file with at least this many records
# and chromosomes is assumed to cover its chromosomes in full.
_RECORDS_IN_GENOME = 500_000
_CHROMOSOMES_IN_GENOME = 10


@dataclass(frozen=True)
class Outline:
    """What is known about the chromosomes, first from headers and indexes, and later from the records."""

    chromosomes: list[str]  # those that are used; empty if that is unknown until the files are read
    lengths: dict[str, int]  # where a header gives one
    extents: dict[str, tuple[int, int]]  # the first and last position of the data, where that is known
    spellings: dict[str, str]  # how the first source that has a chromosome spells its name

    def as_read(self, extents: Mapping[str, tuple[int, int]]) -> "Outline":
        """Return a copy with the extents found by reading. A length is dropped if records lie beyond it."""
        lengths = dict(self.lengths)
        for chromosome, (_, last) in extents.items():
            if last > lengths.get(chromosome, last):
                del lengths[chromosome]
        return Outline(list(extents), lengths, dict(extents), self.spellings)


def outline_of(survey: Survey) -> Outline:
    """Return the outline that the headers and indexes give, before any record is read."""
    records: dict[str, int] = {}
    spellings: dict[str, str] = {}
    lengths: dict[str, int] = {}
    is_all_listed = True
    for source in survey.sources:
        for chromosome_in_name, file in source.files.items():
            spellings = getattr(file, "spellings", {}) | spellings
            if file.has_true_lengths:
                lengths |= file.lengths
            if chromosome_in_name:
                records.setdefault(chromosome_in_name, 0)
            elif file.listed_records is None:
                is_all_listed = False
            for chromosome, n_records in (file.listed_records or {}).items():
                records[chromosome] = records.get(chromosome, 0) + (n_records or 0)

    chromosomes = list(survey.inputs.chromosomes or ())
    if is_all_listed and not chromosomes:
        chromosomes = survey.karyotype.autosomes(records)
    extents = {}
    n_records = sum(records.get(chromosome, 0) for chromosome in chromosomes)
    if len(chromosomes) >= _CHROMOSOMES_IN_GENOME and n_records >= _RECORDS_IN_GENOME:
        extents = {name: (1, lengths[name]) for name in chromosomes if name in lengths}
    return Outline(chromosomes, lengths, extents, spellings)
