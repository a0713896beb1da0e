"""A VCF or BCF file as a Source."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sitepat.sources.chromosomes import canonical
from sitepat.sources.karyotype import Karyotype
from sitepat.sources.records import Records
from sitepat.sources.source import Chunk, Groups, ReadOptions
from sitepat.sources.vcf.chunks import VcfChunk, plan_chunks
from sitepat.sources.vcf.header import read_header
from sitepat.sources.vcf.index import IndexedChromosome, find_index, read_index, wrong_index
from sitepat.sources.vcf.rows import PASSING_FILTERS
from sitepat.warnings import RunWarning

_FIELDS_OF_FILTERS = {
    "min_depth": ("DP", "MIN_DP"),
    "max_depth": ("DP", "MIN_DP"),
    "min_gq": ("GQ", "RGQ", "GQX"),
    "min_gp": ("GP",),
}


class VcfSource:
    """A VCF or BCF file. `Source` documents the methods. Opening one reads only the header and the index."""

    knows_ref = True

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self._options = options
        self._header = read_header(path)
        self.samples = self._header.samples
        self.labels: Mapping[str, str] = {}
        self.commands = self._header.commands
        names = {name: self._canonical(name) for name in self._header.contigs.values()}
        self.lengths = {names[name]: length for name, length in self._header.lengths.items()}
        self.has_true_lengths = b"##source=PLINK" not in self._header.content
        passing = [*PASSING_FILTERS, *options.filters.accept_filters]
        self.filter_labels = [
            name for kind, name in self._header.keys if kind == "FILTER" and name not in passing
        ]

        self._index = find_index(path) if self._header.compression == "bgzf" else None
        self._indexed: list[IndexedChromosome] = []
        self.listed_records: dict[str, int | None] | None = None
        if self._index:
            self._indexed = read_index(self._index, path, self._header)
            self.listed_records = {self._canonical(each.name): each.records for each in self._indexed}
        names |= {each.name: self._canonical(each.name) for each in self._indexed}
        self.spellings = {name: written for written, name in names.items()}  # for output files

    def karyotype(self) -> Karyotype:
        return replace(
            Karyotype.of_names(self.spellings),
            lengths=self.lengths,
            n_autosomes=self._header.n_autosomes,
            has_true_lengths=self.has_true_lengths and "22" in self.lengths and "23" in self.lengths,
        )

    def declares_ancestral_tag(self) -> bool:
        return ("INFO", self._options.ancestral_tag) in self._header.keys

    def header_warnings(self) -> list[RunWarning]:
        """Return a warning for each filter whose field the header lacks, since it would have no effect."""
        warnings = []
        for key, fields in _FIELDS_OF_FILTERS.items():
            is_declared = any(("FORMAT", field) in self._header.keys for field in fields)
            if getattr(self._options.filters, key) is not None and not is_declared:
                message = (
                    f"{self.path}: its header declares no FORMAT/{fields[0]}. Calls without one pass {key}, "
                    "so that filter probably has no effect. Remove the key, or give a file with that field."
                )
                warnings.append(RunWarning("filter-field-absent", f"{key} of {self.path}", message))
        return warnings

    def chunks(self, chromosomes: Collection[str] | None, chunk_size: int) -> Sequence[Chunk]:
        wanted = self._indexed
        if chromosomes is not None:
            chromosomes = set(chromosomes)
            wanted = [each for each in self._indexed if self._canonical(each.name) in chromosomes]
        return plan_chunks(self.path, self._header, self._indexed, wanted, chunk_size)

    def read(self, chunk: Chunk, groups: Groups, individuals: Sequence[str] = ()) -> Iterator[Records]:
        """As `Source.read`. The calls of `individuals` come in `Records.individuals`."""
        from sitepat.sources.vcf.reading import read_chunk  # It imports numba, which is slow.

        assert isinstance(chunk, VcfChunk)
        return read_chunk(self.path, self._header, chunk, groups, individuals, self._options)

    def require_all_read(self, records_read: Mapping[str, int], wanted: Collection[str]) -> None:
        """Compare the numbers of records with the index, since a stale index can skip records silently."""
        if self._index is None or self.listed_records is None:
            return
        for chromosome in [*wanted, *records_read]:
            listed = self.listed_records.get(chromosome, 0)
            found = records_read.get(chromosome, 0)
            if listed is not None and listed != found:
                detail = (
                    f"it counts {listed:,} records of chromosome {chromosome}, and {self.path} gave {found:,}"
                )
                raise wrong_index(self._index, detail)

    def _canonical(self, name: str) -> str:
        return canonical(name, self._options.chromosome_names)
