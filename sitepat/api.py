"""The Python interface, for notebooks. Bad input raises SitepatError."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import demes
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sitepat.config.load import build_section
from sitepat.config.model import Roles
from sitepat.errors import SitepatError, describe_failure
from sitepat.findings import Findings
from sitepat.fitting.config import Model, model_settings
from sitepat.fitting.fitted import fitted_findings
from sitepat.fitting.settings import ModelSettings
from sitepat.parallel import Workers
from sitepat.pipeline.frames import frame_reader, read_frame
from sitepat.pipeline.planning import build_config, load_config, make_plan
from sitepat.pipeline.run import run_plan
from sitepat.stats.estimate import estimate_from_blocks
from sitepat.stats.patterns import source_of_blocks
from sitepat.targets.results import corrected_findings, corrected_under_fits, raw_findings
from sitepat.targets.typed import TypedValue, correct_typed
from sitepat.warnings import COLUMNS, print_warnings


@dataclass(frozen=True)
class Results:
    """Tables with the columns of the output files of the same names.

    `warning_table` is warnings.tsv, and `warnings` its messages. `quality` is empty unless files were read.
    `ancestry` is the answer. If the history is fitted, `fitted` has each target's best one, and the three
    `fitted_` tables are filled. So is `sensitivity`, if the history lists scenarios.
    """

    estimates: pd.DataFrame
    counts: pd.DataFrame
    corrected: pd.DataFrame
    fit: pd.DataFrame
    warnings: list[str]
    warning_table: pd.DataFrame = field(default_factory=pd.DataFrame)
    quality: pd.DataFrame = field(default_factory=pd.DataFrame)
    top_regions: pd.DataFrame = field(default_factory=pd.DataFrame)
    _read_windows: Callable[[], pd.DataFrame] = field(default=pd.DataFrame, repr=False, kw_only=True)
    individuals: pd.DataFrame = field(default_factory=pd.DataFrame)
    age_trend: pd.DataFrame = field(default_factory=pd.DataFrame)
    fstats: pd.DataFrame = field(default_factory=pd.DataFrame)
    fitted: dict[str, demes.Graph] = field(default_factory=dict)
    fitted_parameters: pd.DataFrame = field(default_factory=pd.DataFrame)
    fitted_patterns: pd.DataFrame = field(default_factory=pd.DataFrame)
    fitted_histories: pd.DataFrame = field(default_factory=pd.DataFrame)
    ancestry: pd.DataFrame = field(default_factory=pd.DataFrame)
    sensitivity: pd.DataFrame = field(default_factory=pd.DataFrame)
    individual_quality: pd.DataFrame = field(default_factory=pd.DataFrame)
    individual_ancestry: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def windows(self) -> pd.DataFrame:
        """windows.tsv. A genome's can take gigabytes, and so is read only when it is asked for."""
        return self._read_windows()


def run(config: str | PathLike[str] | Mapping[str, Any], *, cores: int = 1) -> Results:
    """Run the analysis, as `sitepat run` does. In a mapping, paths are relative to the working directory."""
    if isinstance(config, Mapping):
        settings = build_config(config, Path.cwd())
    else:
        settings = load_config(Path(config))
    if not isinstance(cores, Integral) or cores < 1:
        raise SitepatError("cores: give a whole number from 1 up.")
    plan = make_plan(settings)
    try:
        findings = run_plan(plan, cores)
    except (OSError, MemoryError) as error:
        raise SitepatError(describe_failure(error)) from None
    print_warnings(findings.warnings)
    results = _results(findings)
    if "individuals" in plan.stages:
        for name in ("individuals", "individual_quality", "individual_ancestry"):
            if (plan.output / f"{name}.tsv").exists():
                frame: Any = read_frame(plan.output / f"{name}.tsv")
                results = replace(results, **{name: frame})
    if "windows" in plan.stages:
        results = replace(results, top_regions=read_frame(plan.output / "top_regions.tsv"))
        results = replace(results, _read_windows=frame_reader(plan.output / "windows.tsv"))
    return results


def from_allele_counts(
    counts: Mapping[str, ArrayLike],
    *,
    chrom: ArrayLike,
    pos: ArrayLike,
    ancestral: str | ArrayLike,
    roles: Mapping[str, Any],
    block_size: int = 5_000_000,
    model: Mapping[str, Any] | None = None,
) -> Results:
    """Analyse SNPs that are already in memory. No file is written.

    Args:
        counts: The allele counts of each population, by name: a (variants, alleles) array, such as
            scikit-allel's `count_alleles` returns. Genotypes work too: a `GenotypeArray`, a
            `HaplotypeArray` or a (variants, samples, ploidy) array.
        chrom: The chromosome of each variant, or one name for all. Every variant is used, so leave out
            X and Y yourself.
        pos: The position of each variant, counted from 1. The variants may be in any order.
        ancestral: The outgroup's key in `counts`, or the number of each variant's ancestral allele,
            with -1 where it is unknown.
        roles: The config's section `roles`, as a mapping.
        block_size: The size of a jackknife block, in bases.
        model: The config's section `model`, as a mapping.
    """
    from sitepat.count.arrays import sum_arrays  # scikit-allel is slow to import

    filled = build_section(Roles, roles, "roles").filled()
    counted = filled.with_reference_as_target()
    settings = _model(model)
    others = settings.pattern_populations(filled)
    blocks = sum_arrays(counted, counts, np.asarray(chrom), np.asarray(pos), ancestral, block_size, others)
    estimates = estimate_from_blocks(counted, blocks)
    findings = raw_findings(filled, estimates)
    patterns_of = source_of_blocks(blocks, others)
    if not settings.fit:
        return _results(findings | corrected_findings(filled, estimates, settings, patterns_of=patterns_of))
    fitted = fitted_findings(filled, settings, patterns_of, findings.warnings, Workers())
    return _results(findings | fitted | corrected_under_fits(filled, estimates, settings, fitted))


def correct(
    statistic: str, estimate: float, se: float = math.nan, *, model: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Correct one published value: a row of corrected.tsv per ghost rate. `model` is as in the config."""
    return pd.DataFrame(correct_typed([TypedValue(statistic, estimate, se)], _model(model)))


def _model(model: Mapping[str, Any] | None) -> ModelSettings:
    return model_settings(build_section(Model, model or {}, "model"))


def _results(findings: Findings) -> Results:
    tables = findings.tables
    fitted = findings.details.get("fitted", {})
    return Results(
        estimates=pd.DataFrame(tables["estimates"]),
        counts=pd.DataFrame(tables["counts"]),
        corrected=pd.DataFrame(tables.get("corrected", [])),
        fit=pd.DataFrame(tables.get("fit", [])),
        age_trend=pd.DataFrame(tables.get("age_trend", [])),
        fstats=pd.DataFrame(tables.get("fstats", [])),
        warnings=[warning.message for warning in findings.warnings],
        warning_table=pd.DataFrame(
            [warning.as_row() for warning in findings.warnings], columns=list(COLUMNS)
        ),
        quality=pd.DataFrame(tables.get("quality", [])),
        fitted={target: demes.loads(best["demes"]) for target, best in fitted.items()},
        fitted_parameters=pd.DataFrame(tables.get("fitted_parameters", [])),
        fitted_patterns=pd.DataFrame(tables.get("fitted_patterns", [])),
        fitted_histories=pd.DataFrame(tables.get("fitted_histories", [])),
        ancestry=pd.DataFrame(tables.get("ancestry", [])),
        sensitivity=pd.DataFrame(tables.get("sensitivity", [])),
    )
