"""Reading and writing Legofit's .opf files of site-pattern counts."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sitepat.errors import Problems, SitepatError
from sitepat.files.versioned import FORMAT_VERSION
from sitepat.phrases import distinct, listed, suggest
from sitepat.sources.opf import format_opf, labels_of, read_opf
from sitepat.stats.estimate import PatternCounts
from sitepat.stats.roles import Roles

OPF_SIGNATURE = "Site patterns from sitepat"
_LONGEST_FILE_NAME = 60
_LONGEST_LABEL = 29  # Legofit's limit


def bootstrap_files(path: Path, wildcards: Sequence[str]) -> list[Path]:
    """Return the files that match the wildcards, except for the main data file at `path`."""
    found = {Path(match) for wildcard in wildcards for match in glob.glob(wildcard)}
    return sorted(found - {path})


def read_with_bootstraps(
    path: Path, bootstrap_wildcards: Sequence[str], roles: Roles
) -> tuple[PatternCounts, Sequence[PatternCounts]]:
    """Read an .opf file and its bootstrap replicates, which must have every population in `roles`."""
    counts = read_opf(path)
    labels = labels_of(counts)
    problems = Problems()
    for name in roles.populations:
        if name not in labels:
            problems.add(f"roles: '{name}' is not a label of {path}. {suggest(name, sorted(labels))}")
    for wildcard in bootstrap_wildcards:
        if not glob.glob(wildcard):
            problems.add(
                f"patterns.bootstrap: no file matches {wildcard}. Correct it, or remove it to go without "
                "standard errors."
            )
    bootstraps = []
    for file in bootstrap_files(path, bootstrap_wildcards):
        with problems.gather():
            bootstraps.append(read_opf(file))
            if labels_of(bootstraps[-1]) != labels:
                problems.add(
                    f"{file}: its labels are not those of {path}, {listed(sorted(labels))}. "
                    "Give bootstrap replicates of the same data under patterns.bootstrap."
                )
    problems.raise_any()
    if not any(count for pattern, count in counts.items() if len(pattern) > 1):
        raise SitepatError(
            f"{path}: there is no usable site, because every count is zero for the patterns that two or more "
            "populations share. Check the file."
        )
    return counts, bootstraps


def safe_names(names: Sequence[str], longest: int = _LONGEST_FILE_NAME) -> dict[str, str]:
    """Map each name to one that is safe as a file name and as a Legofit label.

    The results have at most `longest` characters, and are distinct even if case is ignored.
    """
    safe: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^A-Za-z0-9_.]+", "_", name).strip(".")[:longest] or "_"
        taken = {word.casefold() for word in safe.values()}
        word = stem
        number = 1
        while word.casefold() in taken:
            number += 1
            word += "_"
            if len(word) > longest:
                word = f"{stem[: longest - 4]}_{number}"
        safe[name] = word
    return safe


def opf_texts(roles: Roles, exclusive: np.ndarray) -> dict[str, str]:
    """Return the text of an .opf file for each target, by file name.

    Each file has the site patterns among the target and the populations in all other roles. `exclusive` has
    the shape (targets, 2, 2**populations), as `sum_exclusive_patterns` returns it.
    """
    file_name = safe_names(roles.populations)
    label = safe_names(roles.populations, _LONGEST_LABEL)
    others = distinct(roles.others.values())
    texts = {}
    for target, by_target_allele in zip(roles.targets, exclusive, strict=True):
        if target in others:
            populations = others
            counts = by_target_allele.sum(axis=0)
        else:
            populations = [*others, target]
            counts = by_target_allele.ravel()
        comments = [
            f"{OPF_SIGNATURE}, format version {FORMAT_VERSION}.",
            "Counted at the sites where all of these populations are called.",
        ]
        for name in populations:
            if label[name] != name:
                comments.append(f"{label[name]} is {name}")
        labels = [label[name] for name in populations]
        texts[f"{file_name[target]}.opf"] = format_opf(labels, counts.tolist(), comments)
    return texts
