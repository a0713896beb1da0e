"""Detecting the format of a genotype file. A new format needs to be registered only here."""

from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.sources.packed.companions import layout_of, refuse_misnamed
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.source import ReadOptions, Source
from sitepat.sources.vcf.source import VcfSource


def open_source(path: Path, options: ReadOptions) -> Source:
    """Open a genotype file. Its format is detected from its content, and not from its name."""
    if layout := layout_of(path):
        return PackedSource(path, layout, options)
    refuse_misnamed(path)
    if path.is_file() and (options.snp_file or options.sample_file):
        raise SitepatError(
            f"{path}: the keys snp_file and sample_file go with EIGENSTRAT or PLINK genotypes, but this file "
            "has another format. Remove those keys. A table of populations goes under the key populations."
        )
    return VcfSource(path, options)
