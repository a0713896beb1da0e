"""The configs that `sitepat init` writes."""

import json
import os
import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from sitepat.sources.formats import open_source
from sitepat.sources.packed.companions import stem_of
from sitepat.sources.packed.matrix import MISSING
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.sample_table import UNUSED_LABELS
from sitepat.sources.source import ReadOptions

_MOST_POPULATIONS_LISTED = 200
# For each role: the placeholder to write if no name matches, and patterns of names, the likeliest first.
_USUAL_NAMES = {
    "outgroup": ("Chimp", ["chimp(anzee)?", "pantro\\d?", "ancestor"]),
    "african": ("Yoruba", ["mbuti", "yoruba", "yri", "dinka"]),
    "neanderthal": (
        "Altai",
        ["altai(_?neanderth?al)?(_snpad)?", ".*altai.*neander.*|.*neander.*altai.*", "neander(th?al)?"],
    ),
    "neanderthal2": (
        "Vindija",
        [
            "vindija(_?neanderth?al|33\\.19)?(_snpad)?",
            ".*vindija.*neander.*|.*neander.*vindija.*",
            "chagyrskaya.*",
        ],
    ),
    "denisovan": ("Denisova", ["(russia_)?denisovan?3?(_snpad)?"]),
}
# The AADR's suffixes say how a sample was sequenced. Diploid shotgun genomes (.DG) are preferred.
_SUFFIXES = ("\\.dg", "\\.ref", "", "\\.[a-z]{2,3}")
_ARCHAIC_ROLES = ("neanderthal", "neanderthal2", "denisovan")
_SNPS_TO_COMPARE = 20_000


def demo_config() -> str:
    return _shipped("demo.yaml")


def starter_config(vcf: Path | None, folder: Path) -> str:
    """Return a commented config that is to be saved in `folder`. `vcf` may be genotypes in any format."""
    path = '"genomes.vcf.gz"'
    comment = ""
    if vcf:
        path = _relative(vcf, folder)
        source = open_source(vcf, ReadOptions())
        if isinstance(source, PackedSource):
            return _starter_for_packed(source, folder)
        comment = _comment(f"The VCF's samples ({len(source.samples)})", source.samples)
    return Template(_shipped("starter.yaml")).substitute(path=path, samples=comment)


def _starter_for_packed(source: PackedSource, folder: Path) -> str:
    """Return a config for EIGENSTRAT or PLINK files, with roles guessed from their population names."""
    sizes = Counter(label for label in source.labels.values() if label not in UNUSED_LABELS)
    listing = [f"{name} ({size})" for name, size in sizes.most_common(_MOST_POPULATIONS_LISTED)]
    title = f"Its populations ({len(sizes)})"
    if not sizes:
        listing = source.samples[:_MOST_POPULATIONS_LISTED]
        title = f"It has no populations. Its samples ({len(source.samples)})"
    if len(listing) == _MOST_POPULATIONS_LISTED:
        listing.append(f"... see {source.companions.samples.name}")
    values = {"path": _relative(source.path, folder), "samples": _comment(title, listing), "guessed": ""}

    for place, (example, patterns) in _USUAL_NAMES.items():
        found = _find_name(patterns, list(sizes)) or _find_name(patterns, source.samples)
        if found and found in sizes and place in _ARCHAIC_ROLES:
            found = _high_coverage_genome(source, found)
        values[place] = _quoted(found or example)
        if place in ("neanderthal2", "denisovan"):
            values[place] = _line(place, values[place], is_used=bool(found))
        if found:
            values["guessed"] = "                          # guessed from the names: check them"
    anno = _find_ages(source.path)
    values["ages"] = _line("ages", _relative(anno, folder), anno.is_file())
    values["block_size"] = "5 cM" if np.nan_to_num(source.snps().map).any() else "5 Mb"
    return Template(_shipped("starter_packed.yaml")).substitute(values)


def _high_coverage_genome(source: PackedSource, population: str) -> str:
    """Return the name for an archaic role: the population, or its best sample if it has several.

    The AADR pools a high-coverage genome with low-coverage samples, or with a second call set of itself.
    Among the well-covered samples, a diploid one is preferred, and then the one with the most calls.
    """
    samples = [sample for sample, label in source.labels.items() if label == population]
    if len(samples) == 1:
        return population
    n_snps = source.matrix.n_snps
    first_row = max(n_snps - _SNPS_TO_COMPARE, 0) // 2
    rows = np.arange(first_row, min(first_row + _SNPS_TO_COMPARE, n_snps))
    genotypes = source.matrix.genotypes(rows, source.columns_of(samples))
    n_calls = np.count_nonzero(genotypes != MISSING, axis=1)
    has_heterozygotes = (genotypes == 1).any(axis=1)
    ranks = []
    for number, sample in enumerate(samples):
        is_marked_diploid = sample.upper().endswith(".DG")
        is_well_covered = n_calls[number] >= n_calls.max() / 2
        ranks.append((is_well_covered, is_marked_diploid, has_heterozygotes[number], n_calls[number]))
    return samples[ranks.index(max(ranks))]


def _find_ages(genotypes: Path) -> Path:
    """Return the path of a data set's .anno or .janno file, or the usual name if there is none.

    The names may differ a little: the AADR has `v66.aadr.PUB.anno` next to `v66.aadr.patch.PUB.geno`. Among
    the files whose names use only words from the genotype file's name, the one with the most words is chosen.
    """
    stem = stem_of(genotypes)
    own_words = set(re.split(r"[._-]", stem.name.casefold()))
    n_shared = {}
    for path in sorted([*stem.parent.glob("*.anno"), *stem.parent.glob("*.janno")]):
        words = set(re.split(r"[._-]", path.stem.casefold()))
        if words <= own_words:
            n_shared[path] = len(words)
    return max(n_shared, key=n_shared.__getitem__, default=Path(f"{stem}.anno"))


def _find_name(patterns: Sequence[str], names: Sequence[str]) -> str | None:
    """Return the name that matches the earliest pattern, with the most preferred suffix."""
    for pattern in patterns:
        for suffix in _SUFFIXES:
            whole = re.compile(f"({pattern}){suffix}", re.IGNORECASE)
            for name in names:
                if whole.fullmatch(name):
                    return name
    return None


def _line(key: str, value: str, is_used: bool) -> str:
    """Return a line of the config, commented out unless it is used."""
    if is_used:
        return f"{key}: {value}"
    return f"# {key}: {value}"


def _comment(title: str, names: Sequence[str]) -> str:
    """Return a list of names as wrapped YAML comment lines."""
    printable = [name if name.isprintable() else ascii(name) for name in names]
    text = f"{title}: {', '.join(printable)}"
    lines = textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False)
    return "".join(f"# {line}\n" for line in lines)


def _relative(path: Path, folder: Path) -> str:
    """Return a path as a quoted YAML string. A relative path is made relative to `folder`."""
    if path.is_absolute():
        return json.dumps(str(path), ensure_ascii=False)
    return json.dumps(os.path.relpath(path, folder.resolve()), ensure_ascii=False)


def _quoted(name: str) -> str:
    if re.fullmatch(r"[A-Za-z][\w.-]*", name):
        return name
    return json.dumps(name)


def _shipped(name: str) -> str:
    return (files("sitepat.config") / name).read_text(encoding="utf-8")
