"""The interface that a genotype format implements, so that the rest of the package can read it."""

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
    """The filters that a call must pass. It passes a limit that is None, or whose field the file lacks."""

    min_depth: float | None = None
    max_depth: float | None = None
    min_gq: float | None = None
    min_qual: float | None = None
    accept_filters: tuple[str, ...] = ()  # values of FILTER and FT to accept, besides the usual ones
    min_gp: float | None = None


@dataclass(frozen=True)
class ReadOptions:
    """All settings that affect what is read from a file, apart from the choice of samples."""

    filters: CallFilters = CallFilters()
    ancestral_tag: str | None = None
    chromosome_names: Mapping[str, str] = field(default_factory=dict)  # the user's own aliases
    use_scanner: bool = True
    # These are for EIGENSTRAT and PLINK files.
    snp_file: str | None = None
    sample_file: str | None = None
    listed_sex_chromosomes: tuple[str, ...] = ()  # names such as X or 23 in the key chromosomes


class Chunk(Protocol):
    """A range of a source's sites that can be read independently. Its `repr` identifies it in the store."""

    @property
    def size(self) -> int:
        """The approximate number of bytes that the chunk takes in the file."""


class Source(Protocol):
    """One genotype file. It holds no open file handle, because it is pickled and sent to workers."""

    path: Path
    samples: list[str]
    labels: Mapping[str, str]  # the population of each sample, where the file gives one
    knows_ref: bool  # if not, its records have two alleles in no known order
    lengths: dict[str, int]  # of the chromosomes, where the file gives them
    has_true_lengths: bool  # False if the lengths are only the last SNPs' positions, as PLINK writes them
    listed_records: dict[str, int | None] | None  # by chromosome, if it is known without reading them
    commands: list[str]  # the earlier processing commands that the header records
    filter_labels: list[str]  # the FILTER values that the header declares

    def karyotype(self) -> Karyotype:
        """Return what the header, the index or the list of SNPs shows about the chromosomes."""

    def declares_ancestral_tag(self) -> bool: ...

    def header_warnings(self) -> list[RunWarning]: ...

    def chunks(self, chromosomes: Collection[str] | None, chunk_size: int) -> Sequence[Chunk]:
        """Return chunks, in file order, that cover these chromosomes, or all of them for None.

        The chunks may also hold other chromosomes.
        """

    def read(self, chunk: Chunk, groups: Groups) -> Iterator[Records]:
        """Yield a chunk's records in batches of bounded size. Each may overwrite the previous batch.

        A group of one sample gives that sample's own calls, and a sample may be in several groups. Only the
        samples in `groups` have to be read, which saves time in formats that are stored sample by sample.

        Nothing may be skipped. Every record of the file gets a row with its status, and unless the whole
        record is dropped, every call of a group gets a class. `Tally.require_complete` checks this for each
        chunk.
        """

    def require_all_read(self, records_read: Mapping[str, int], wanted: Collection[str]) -> None:
        """Raise SitepatError if the numbers of records, by chromosome, show that some were lost."""
