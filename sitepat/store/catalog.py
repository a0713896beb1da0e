"""The catalog: the result of the reading stage, which says where each source's data are in the store.

All paths in it are relative to the store's folder.
"""

from pathlib import Path

from pydantic import BaseModel

from sitepat.files.versioned import read_json, write_json
from sitepat.phrases import listed
from sitepat.warnings import RunWarning


class StoredSegment(BaseModel):
    """The file of one Segment, the positions that it covers, and its numbers of rows, alts and states."""

    file: str
    extent: tuple[int, int]
    rows: int
    alts: int
    states: int
    individuals_file: str | None = None  # the IndividualSegment with the same rows, if there is one
    columns: list[int] = []  # the file's column for each of the source's populations


class StoredMask(BaseModel):
    kind: str
    files: dict[str, str]  # by chromosome


class StoredSource(BaseModel):
    """The location of one source's data in the store, and its numbers of records and calls."""

    path: str
    absent_is_reference: bool
    members: dict[str, list[str]]
    segments: dict[str, list[StoredSegment]]  # by chromosome, in order
    masks: list[StoredMask]
    records: list[int]  # on the chosen chromosomes, by status
    snp_records: list[int]  # those of them that list a SNP
    records_in_file: int  # on the chosen chromosomes; a record with two SNPs counts once
    n_samples: int  # of the file, needed or not
    filter_labels: list[str]  # as in Source
    calls: list[list[int]]  # on the chosen chromosomes, by population and class of call
    other_records: int  # on the other chromosomes
    pseudo_haploid: list[str] = []  # the samples that count as one allele
    knows_ref: bool = True
    # For a source that does not know REF, sites/strands.py sets these two by comparing it with the others.
    reference_allele: int | None = None  # 0 or 1, if its first allele or its second is always REF
    has_flipped_snps: bool = False  # if so, its A/T and C/G SNPs are not used

    def most_alleles(self) -> list[int]:
        """Return each population's number of alleles at a site where all of its samples are called."""
        haploid = set(self.pseudo_haploid)
        return [2 * len(samples) - len(haploid.intersection(samples)) for samples in self.members.values()]

    def extent(self, chromosome: str) -> tuple[int, int] | None:
        """Return the first and last position that the source covers, or None if it has no data there."""
        segments = self.segments[chromosome]
        if not segments:
            return None
        return min(each.extent[0] for each in segments), max(each.extent[1] for each in segments)

    def within(self, chromosome: str, start: int, stop: int) -> "StoredSource":
        """Return a copy that has only the segments that overlap the positions from `start` up to `stop`."""
        segments = [
            each for each in self.segments[chromosome] if each.extent[0] < stop and each.extent[1] >= start
        ]
        return self.model_copy(update={"segments": {chromosome: segments}})


class StoredIndividuals(BaseModel):
    """The samples of one source that are estimated one by one."""

    path: str  # of the source
    populations: dict[str, str]  # by sample
    is_read_in_place: bool  # from a packed matrix; else the segments of the source have their calls


class Catalog(BaseModel):
    """The contents of the store for one run."""

    chromosomes: list[str]
    are_chromosomes_listed: bool  # by the user; else they are the autosomes
    sources: list[StoredSource]
    ancestral: dict[str, str]  # by chromosome, the stored bases of an axt or FASTA file
    warnings: list[RunWarning]
    maps: dict[str, str] = {}  # by chromosome, the stored genetic map
    individuals: list[StoredIndividuals] = []

    def map_files(self, store: Path) -> dict[str, Path]:
        """Return the stored genetic map of each chromosome. There are none unless the blocks are in cM."""
        return {chromosome: store / name for chromosome, name in self.maps.items()}

    def members(self) -> dict[str, list[str]]:
        """Return the samples of each population, from all sources."""
        members: dict[str, list[str]] = {}
        for source in self.sources:
            for population, samples in source.members.items():
                members.setdefault(population, []).extend(samples)
        return members

    def extent(self, chromosome: str) -> tuple[int, int] | None:
        """Return the first and last position that any source covers, or None if none has data there."""
        extents = [extent for source in self.sources if (extent := source.extent(chromosome))]
        if not extents:
            return None
        return min(first for first, _ in extents), max(last for _, last in extents)

    def files_of(self, population: str | None = None) -> str:
        """Return the paths of the sources that have a population, or of all, as text for a message."""
        paths = [source.path for source in self.sources if population is None or population in source.members]
        return listed(paths)

    def save(self, path: Path) -> None:
        write_json(path, self.model_dump())

    @classmethod
    def load(cls, path: Path) -> "Catalog":
        return cls.model_validate(read_json(path))
