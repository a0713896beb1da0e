"""The implementation of Source for EIGENSTRAT and PLINK data sets."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from sitepat.files.digests import digest_bytes
from sitepat.phrases import distinct
from sitepat.sources import records
from sitepat.sources.bases import BIT, NO_BASE
from sitepat.sources.chromosomes import canonical
from sitepat.sources.karyotype import Karyotype, name_listed_codes
from sitepat.sources.packed import companions
from sitepat.sources.packed.opening import most_snps, open_matrix
from sitepat.sources.packed.samples import read_sample_list
from sitepat.sources.packed.snps import SnpList, read_snp_list
from sitepat.sources.source import Chunk, Groups, ReadOptions
from sitepat.warnings import RunWarning

_MOST_SNPS_IN_CHUNK = 65_536
_GENOTYPES_AT_ONCE = 16_000_000
_GROUP_CELLS_AT_ONCE = 30_000  # This many SNPs times groups fit in the CPU's cache.


@dataclass(frozen=True)
class PackedChunk:
    """Some SNPs of one chromosome, sorted by position. The arrays are (SNPs,), as in SnpList."""

    chromosome: str
    digest: str  # The digest of the arrays, so that an edited SNP list is read again.
    size: int
    row: np.ndarray = field(repr=False)  # The SNP's row in the matrix.
    position: np.ndarray = field(repr=False)
    first: np.ndarray = field(repr=False)
    second: np.ndarray = field(repr=False)
    status: np.ndarray = field(repr=False)
    ancestral: np.ndarray = field(repr=False)

    def part(self, start: int, stop: int) -> "PackedChunk":
        arrays = [self.row, self.position, self.first, self.second, self.status, self.ancestral]
        own = [array[start:stop] for array in arrays]
        digest = digest_bytes(b"".join(array.tobytes() for array in own))
        return PackedChunk(self.chromosome, digest, self.size * len(own[0]) // len(self.row), *own)

    def divided(self, n_parts: int) -> "list[PackedChunk]":
        edges = len(self.row) * np.arange(n_parts + 1) // n_parts
        return [self.part(start, stop) for start, stop in pairwise(edges.tolist()) if start < stop]


class PackedSource:
    """An EIGENSTRAT or PLINK data set. Source documents the attributes and methods.

    Opening one reads both lists and checks the size of the matrix. These formats do not say which allele is
    REF, so the records have the SNP's first allele in its place.
    """

    knows_ref = False
    has_true_lengths = False

    def __init__(self, path: Path, layout: companions.Layout, options: ReadOptions) -> None:
        self.path = path
        self._options = options
        self.companions = companions.find_companions(path, layout, options.snp_file, options.sample_file)
        companions.require_companions(path, self.companions)
        self.snp_kind = companions.kind_of(self.companions.snps, layout, companions.SNP_SUFFIXES)
        sample_kind = companions.kind_of(self.companions.samples, layout, companions.SAMPLE_SUFFIXES)

        sample_list = read_sample_list(self.companions.samples, sample_kind)
        self._most_snps = most_snps(path, layout, len(sample_list.names))
        snps = self.snps()
        self.matrix, self._warnings = open_matrix(path, layout, self.companions, snps, sample_list)
        self.samples = sample_list.names
        self.labels: Mapping[str, str] = sample_list.labels
        self.has_bases = snps.has_bases
        self.lengths: dict[str, int] = {}
        self.commands: list[str] = []
        self.filter_labels: list[str] = []

        names = [canonical(name, options.chromosome_names) for name in snps.chromosome_names]
        names = name_listed_codes(names, options.listed_sex_chromosomes, snps.n_autosomes)
        # For each chromosome, this has the indexes of its spellings among the SNP list's names.
        self._spellings: dict[str, list[int]] = {}
        n_snps: dict[str, int] = dict.fromkeys(names, 0)
        for place, name in enumerate(names):
            self._spellings.setdefault(name, []).append(place)
            n_snps[name] += len(snps.rows_by_chromosome[place])
        self.listed_records: dict[str, int | None] | None = dict(n_snps)

    def snps(self) -> SnpList:
        """Return the cached SNP list. As an attribute, it would be sent to the workers with every task."""
        accept_filters = self._options.filters.accept_filters
        tag = self._options.ancestral_tag
        return read_snp_list(self.companions.snps, self.snp_kind, accept_filters, tag, self._most_snps)

    def karyotype(self) -> Karyotype:
        snps = self.snps()
        last_positions = {}
        for name, places in self._spellings.items():
            last_positions[name] = max(int(snps.position[snps.rows_by_chromosome[at]].max()) for at in places)
        known = Karyotype.of_names(self._spellings)
        return replace(known, lengths=last_positions, n_autosomes=snps.n_autosomes, is_plink=True)

    def rows_of(self, chromosome: str) -> np.ndarray:
        """Return the matrix rows of a chromosome's SNPs, sorted by position. The file may be unsorted."""
        snps = self.snps()
        rows = np.concatenate([snps.rows_by_chromosome[place] for place in self._spellings[chromosome]])
        return rows[np.argsort(snps.position[rows], kind="stable")]

    def columns_of(self, samples: Sequence[str]) -> np.ndarray:
        column_of = {name: column for column, name in enumerate(self.samples)}
        return np.array([column_of[name] for name in samples], np.int64)

    def declares_ancestral_tag(self) -> bool:
        return bool((self.snps().ancestral != NO_BASE).any())

    def header_warnings(self) -> list[RunWarning]:
        warnings = list(self._warnings)
        for key in ("min_depth", "max_depth", "min_gq", "min_gp", "min_qual"):
            if getattr(self._options.filters, key) is not None:
                message = (
                    f"{self.path}: its format has no depths, qualities or probabilities, so all calls pass "
                    f"{key}. Remove that key, or give the VCF that this file was made from."
                )
                warnings.append(RunWarning("filter-field-absent", f"{key} of {self.path}", message))
        return warnings

    def chunks(self, chromosomes: Collection[str] | None, chunk_size: int) -> Sequence[PackedChunk]:
        snps = self.snps()
        bytes_per_snp = math.ceil(len(self.samples) / 4)
        # Only a few samples of a wide file may be read, so its chunks must not become too small to be worth a
        # task.
        n_snps = int(np.clip(chunk_size // min(bytes_per_snp, 256), 1, _MOST_SNPS_IN_CHUNK))
        chunks = []
        wanted = set(self._spellings if chromosomes is None else chromosomes)
        for chromosome in self._spellings:
            if chromosome not in wanted:
                continue
            rows = self.rows_of(chromosome)
            position = snps.position[rows]
            status = _mark_repeats(position, snps.status[rows])
            arrays = [rows, position, snps.first[rows], snps.second[rows], status, snps.ancestral[rows]]
            whole = PackedChunk(chromosome, "", len(rows) * bytes_per_snp, *arrays)
            chunks += whole.divided(math.ceil(len(rows) / n_snps))
        return chunks

    def read(self, chunk: Chunk, groups: Groups) -> Iterator[records.Records]:
        assert isinstance(chunk, PackedChunk)
        samples = distinct(name for group in groups for name in group)
        columns = self.columns_of(samples)
        place_of = {name: place for place, name in enumerate(samples)}
        places = [[place_of[name] for name in group] for group in groups]
        sizes = [len(group) for group in groups]
        step = _GENOTYPES_AT_ONCE // (len(samples) + 2 * len(groups) + 1) + 1
        batch = _GROUP_CELLS_AT_ONCE // (len(groups) + 1) + 1
        for part in chunk.divided(math.ceil(len(chunk.row) / step)):
            n_samples = np.zeros((3, len(groups), len(part.row)), np.int32)
            if samples:
                genotypes = self.matrix.genotypes(part.row, columns)
                for group, own in enumerate(places):
                    of_group = genotypes[own]
                    for copies in range(3):
                        (of_group == copies).sum(axis=0, dtype=np.int32, out=n_samples[copies, group])
            for start in range(0, len(part.row), batch):
                some = slice(start, start + batch)
                yield _as_records(part, some, n_samples[:, :, some].transpose(0, 2, 1), sizes)

    def find_heterozygous(self, chunk: Chunk, samples: Sequence[str]) -> np.ndarray:
        """Return whether each of the samples has a heterozygous call in a chunk."""
        assert isinstance(chunk, PackedChunk)
        columns = self.columns_of(samples)
        found = np.zeros(len(samples), bool)
        step = _GENOTYPES_AT_ONCE // len(chunk.row) + 1
        for start in range(0, len(samples), step):
            some = slice(start, start + step)
            found[some] = (self.matrix.genotypes(chunk.row, columns[some]) == 1).any(axis=1)
        return found

    def require_all_read(self, records_read: Mapping[str, int], wanted: Collection[str]) -> None:
        """Raise AssertionError if a SNP was not read, which can only be a fault of this reader."""
        listed_records = self.listed_records or {}
        for chromosome in [*wanted, *records_read]:
            if records_read.get(chromosome, 0) != listed_records.get(chromosome, 0):
                raise AssertionError(f"not all SNPs of chromosome {chromosome} in {self.path} were read")


def _mark_repeats(position: np.ndarray, status: np.ndarray) -> np.ndarray:
    """Return `status` with all SNPs that share a position marked as repeated, so that none is used.

    Such SNPs are either a site with more than two alleles, or calls that may conflict.
    """
    placed = np.flatnonzero(status <= records.LAST_WITH_POSITION)
    is_repeat = np.diff(position[placed]) == 0
    status[placed[:-1][is_repeat]] = records.REPEATED
    status[placed[1:][is_repeat]] = records.REPEATED_AGAIN
    return status


def _as_records(chunk: PackedChunk, some: slice, n_samples: np.ndarray, sizes: list[int]) -> records.Records:
    """Return some SNPs of a chunk as Records.

    `n_samples` is (3, SNPs, groups): the numbers of samples with 0, 1 and 2 copies of the first allele.
    """
    n_samples = np.ascontiguousarray(n_samples)
    first = chunk.first[some]
    second = chunk.second[some]
    status = chunk.status[some]
    # A call of an allele that the list says was never seen has no base.
    has_first = ((status == records.USED) & (first != NO_BASE))[:, None]
    has_second = ((status == records.USED) & (second != NO_BASE))[:, None]
    with_none = n_samples[0] * has_second
    with_one = n_samples[1] * (has_first & has_second)
    with_two = n_samples[2] * has_first

    each = np.arange(len(status))
    alleles = np.zeros((len(status), len(sizes), NO_BASE + 1), np.int32)
    alleles[each, :, first] = 2 * with_two + with_one
    alleles[each, :, second] += 2 * with_none + with_one
    calls = np.zeros((len(status), len(sizes), records.N_CALL_CLASSES), np.int32)
    calls[:, :, records.REFERENCE] = with_two
    calls[:, :, records.HETEROZYGOUS] = with_one
    calls[:, :, records.ALTERNATE] = with_none
    calls[:, :, records.NO_CALL] = np.array(sizes, np.int32) - with_none - with_one - with_two

    no_position = np.zeros(0, np.int64)
    no_spans = records.Spans(status[:0], no_position, no_position, np.zeros((0, len(sizes)), np.int32))
    return records.Records(
        chromosome=chunk.chromosome,
        n_in_file=len(status),
        status=status,
        position=chunk.position[some],
        ref=np.where(first == NO_BASE, second, first),
        lists_alt=np.ones(len(status), bool),
        alts=BIT[np.where(first == NO_BASE, first, second)],
        ancestral=chunk.ancestral[some],
        alleles=alleles,
        calls=calls,
        spans=no_spans,
    )
