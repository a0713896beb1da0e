"""Checks of the first records of each source, which catch common mistakes before hours of reading."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations, islice

import numpy as np

from sitepat.errors import Problems, SitepatError
from sitepat.qc.missing_calls import judge_samples
from sitepat.sources.bases import NO_BASE
from sitepat.sources.builds import different_builds, require_same_build
from sitepat.sources.records import LAST_WITH_REF, N_STATUSES, USED, Records
from sitepat.sources.selection import require_own_chromosome
from sitepat.sources.source import Source
from sitepat.sources.survey import Survey, SurveyedSource
from sitepat.sources.tally import require_genotypes
from sitepat.warnings import RunWarning

_WANTED_RECORDS = 2000
_MOST_BATCHES = 8
_ENOUGH_RECORDS = 200
_WHOLE_FILE = 1 << 62


@dataclass
class _FirstRecords:
    """A summary of the first records of one file."""

    file: Source
    by_status: np.ndarray = field(default_factory=lambda: np.zeros(N_STATUSES, np.int64))
    positions: dict[str, np.ndarray] = field(default_factory=dict)  # by chromosome
    refs: dict[str, np.ndarray] = field(default_factory=dict)
    without_alt: int = 0  # used records that list no ALT
    without_variant: int = 0  # used records in which no sample has one
    has_ancestral_tag: bool = False

    def add(self, records: Records) -> None:
        self.by_status += np.bincount(records.status, minlength=N_STATUSES)
        placed = records.status <= LAST_WITH_REF
        for column, values in ((self.positions, records.position), (self.refs, records.ref)):
            column[records.chromosome] = np.append(column.get(records.chromosome, values[:0]), values[placed])

        used = np.flatnonzero(records.status == USED)
        alleles = records.alleles[used, 0, :NO_BASE]
        is_all_reference = alleles.sum(axis=1) == alleles[np.arange(len(used)), records.ref[used]]
        self.without_variant += int(is_all_reference.sum())
        self.without_alt += int(np.count_nonzero(~records.lists_alt[used]))
        self.has_ancestral_tag |= bool((records.ancestral[placed] != NO_BASE).any())


def preview(survey: Survey) -> list[RunWarning]:
    """Return the warnings from the first records. Raises one SitepatError with all the problems found."""
    problems = Problems()
    warnings: list[RunWarning] = []
    starts = []
    for source in survey.sources:
        warnings += judge_samples(survey, source)
        if not source.first_file.knows_ref:  # the remaining checks need REF
            continue
        start = _read_first_records(source.first_file, source.first_file.samples)
        starts.append(start)
        with problems.gather():
            _require_own_chromosomes(source, survey)
            require_genotypes(source.genotypes.path, start.by_status)
        if len(survey.sources) > 1:
            warnings += _check_key_absent(source, start)

    for one, other in combinations(starts, 2):
        with problems.gather():
            _compare_builds(one, other)
    tag = survey.inputs.ancestral.info
    is_declared = any(source.first_file.declares_ancestral_tag() for source in survey.sources)
    if tag and not is_declared and not any(start.has_ancestral_tag for start in starts):
        problems.add(
            f"ancestral.info: no source has the INFO tag {tag}. Give a tag that the header of a VCF "
            "declares, such as AA."
        )
    for genetic_map in survey.maps[:1]:
        with problems.gather():
            warnings += genetic_map.read().warnings
    problems.raise_any()
    return warnings


def _read_first_records(file: Source, samples: Sequence[str]) -> _FirstRecords:
    start = _FirstRecords(file)
    # An error may concern a sample that is not needed. If it matters, the full read reports it.
    with suppress(SitepatError):
        for chunk in file.chunks(None, _WHOLE_FILE):
            for records in islice(file.read(chunk, [samples]), _MOST_BATCHES):
                start.add(records)
                if start.by_status.sum() >= _WANTED_RECORDS:
                    break
    return start


def _require_own_chromosomes(source: SurveyedSource, survey: Survey) -> None:
    """Raise SitepatError if a file that {chrom} matches starts with another file's chromosome.

    Files with an index have already been checked against their index.
    """
    for chromosome_in_name, file in source.files.items():
        if chromosome_in_name and file.listed_records is None:
            held = _read_first_records(file, file.samples[:1]).positions
            # If the file starts with unused contigs, its own chromosome may still follow.
            if not set(held).isdisjoint(source.files):
                require_own_chromosome(file.path, chromosome_in_name, held, survey.inputs.chromosomes)


def _check_key_absent(source: SurveyedSource, start: _FirstRecords) -> list[RunWarning]:
    """Return a warning if the first records contradict the source's key `absent`.

    A wrong value biases the results badly, and causes no error.
    """
    path = source.genotypes.path
    n_records = start.by_status[USED]
    if n_records < _ENOUGH_RECORDS or not source.members:
        return []
    if source.genotypes.absent == "reference" and start.without_alt > n_records / 2:
        message = (
            f"{path} has records of reference calls, as an all-sites file does, but 'absent: reference' "
            "also counts the positions without a record as reference. If those were never called, that "
            "biases every statistic. It most likely needs 'absent: missing'."
        )
        return [RunWarning("absent-should-be-missing", path, message, tuple(source.members))]
    if source.genotypes.absent == "missing" and start.without_variant < n_records / 100:
        message = (
            f"{path} starts with variants only, so 'absent: missing' drops the sites where its samples have "
            "the reference base, which biases every statistic. Give an all-sites file, or set 'absent: "
            "reference' and add an include mask of the regions that were called."
        )
        return [RunWarning("absent-should-be-reference", path, message, tuple(source.members))]
    return []


def _compare_builds(one: _FirstRecords, other: _FirstRecords) -> None:
    """Raise SitepatError if two files disagree on the chromosome lengths, or too often on REF."""
    files = f"{one.file.path} and {other.file.path}"
    compared = mismatches = 0
    for chromosome in one.positions:
        length = one.file.lengths.get(chromosome)
        other_length = other.file.lengths.get(chromosome)
        if length and other_length and length != other_length:
            evidence = f"their headers give chromosome {chromosome} {length:,} and {other_length:,} bases"
            raise different_builds(files, evidence)
        if chromosome in other.positions:
            shared, own, theirs = np.intersect1d(
                one.positions[chromosome], other.positions[chromosome], return_indices=True
            )
            compared += len(shared)
            mismatches += int(np.count_nonzero(one.refs[chromosome][own] != other.refs[chromosome][theirs]))
    require_same_build(files, mismatches, compared, "among their first records")
