"""The interface between a genotype file, whatever its format, and the rest of the package."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from sitepat.sources.karyotype import Karyotype
from sitepat.sources.records import Records
from sitepat.warnings import RunWarning

Groups = Sequence[Sequence[str]]  # for each group, the samples whose alleles are added up


@dataclass(frozen=True)
class CallFilters:
    """Which calls count. A limit of None, or a value that the file does not give, passes."""

    min_depth: float | None = None
    max_depth: float | None = None
    min_gq: float | None = None
    min_qual: float | None = None
    accept_filters: tuple[str, ...] = ()  # values of FILTER and FT to accept, besides the usual ones
    min_gp: float | None = None


@dataclass(frozen=True)
class ReadOptions:
    """All that what is read depends on, besides the file and the samples."""

    filters: CallFilters = CallFilters()
    ancestral_tag: str | None = None
    chromosome_names: Mapping[str, str] = field(default_factory=dict)  # the user's own aliases
    use_scanner: bool = True
    # These are for EIGENSTRAT and PLINK files.
    snp_file: str | None = None
    sample_file: str | None = None
    listed_sex_chromosomes: tuple[str, ...] = ()  # those of X, 23 and the like that the user lists


class Chunk(Protocol):
    """A stretch of a source's sites that can be read by itself. Its `repr` identifies it in the store."""

    @property
    def size(self) -> int:
        """About how many bytes of the file it takes."""


class Source(Protocol):
    """One genotype file. It is sent to workers, and so holds no open file."""

    path: Path
    samples: list[str]
    labels: Mapping[str, str]  # the population of each sample, where the file gives one
    knows_ref: bool  # if not, its records have two alleles in no known order
    lengths: dict[str, int]  # of the chromosomes, where the file gives them
    has_true_lengths: bool  # PLINK makes up a length from the last SNP, and a gene may lie past that
    listed_records: dict[str, int | None] | None  # by chromosome, if it is known without reading them
    commands: list[str]  # the earlier steps that the file has a note of
    filter_labels: list[str]  # the marks of failure that it may give a record

    def karyotype(self) -> Karyotype:
        """Return what its header, index or list of SNPs tells of the chromosomes."""

    def declares_ancestral_tag(self) -> bool: ...

    def header_warnings(self) -> list[RunWarning]: ...

    def chunks(self, chromosomes: Collection[str] | None, chunk_size: int) -> Sequence[Chunk]:
        """Chunks in file order that cover these chromosomes, or all. They may hold others too."""

    def read(self, chunk: Chunk, groups: Groups) -> Iterator[Records]:
        """A chunk's records, in batches of bounded size. Each batch may overwrite the one before.

        A group of one sample gives that sample's own calls, and a sample may be in several groups. Only the
        samples of `groups` need be touched, so a file that is stored sample by sample reads just a slice
        of each of those.

        Nothing may be skipped: each record of the file has a row with its status, and each of a group's calls
        in a record that is not dropped whole has a class. `Tally.require_complete` checks each chunk.
        """

    def require_all_read(self, records_read: Mapping[str, int], wanted: Collection[str]) -> None:
        """Raise SitepatError if the numbers of records, by chromosome, show that some were lost."""
