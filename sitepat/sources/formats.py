"""Which format a genotype file has. A new format is added here, and nowhere downstream."""

from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.sources.packed.companions import layout_of, refuse_misnamed
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.source import ReadOptions, Source
from sitepat.sources.vcf.source import VcfSource


def open_source(path: Path, options: ReadOptions) -> Source:
    """The content decides, and not the name."""
    if layout := layout_of(path):
        return PackedSource(path, layout, options)
    refuse_misnamed(path)
    if path.is_file() and (options.snp_file or options.sample_file):
        raise SitepatError(
            f"{path}: snp_file and sample_file go with EIGENSTRAT or PLINK genotypes, which this is not. "
            "Remove them; a table of populations goes under the key populations."
        )
    return VcfSource(path, options)
