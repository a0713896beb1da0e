"""The Python interface, for scripts and notebooks. Bad input raises SitepatError."""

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
    """The results of an analysis, as `run` and `from_allele_counts` return them.

    Each table is a pandas data frame with the columns of the output file of the same name. A table that the
    analysis did not produce is empty. Ancestries and rates are proportions, not percentages.

    Attributes:
        ancestry: The main result: each target's Neanderthal and Denisovan ancestry, with 95% intervals.
        estimates: The uncorrected statistics, such as D and Q, with their standard errors.
        counts: The site-pattern counts from which the statistics were computed.
        corrected: The bias-corrected admixture rate from each estimator, for each assumed ghost rate.
        fit: The rates m_N and m_D, fitted jointly to all estimators, and the test of their agreement.
        warnings: The message of each warning, as a list of strings.
        warning_table: The code, subject and message of each warning, as in warnings.tsv.
        quality: Missingness, heterozygosity and other summaries of each population's calls. It is empty
            unless genotype files were read.
        fitted: The best-fitting history of each target, as a `demes.Graph`, by target name. This and the
            next four attributes are empty unless a history was fitted.
        fitted_parameters: The estimate and the interval of each fitted parameter.
        fitted_patterns: The observed and the expected frequency of each site pattern.
        fitted_histories: The goodness of fit of each history that was tried.
        sensitivity: How much the ancestry changes under each scenario that the history lists.
        individuals: The statistics of each sample, if the config has the key `individuals`.
        individual_quality: The calls, heterozygosity and ploidy of each sample.
        individual_ancestry: The Neanderthal and Denisovan ancestry of each sample.
        age_trend: The regression of the samples' statistics on their ages.
        fstats: The D and f-statistics that the config lists under `statistics`.
        top_regions: The regions with the most evidence of introgression, if the config has the key `windows`.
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
        """The statistics of each window along the genome, as in windows.tsv.

        This table can take gigabytes, so a large one is read from the output folder only when it is first
        used. If a later run has replaced the file by then, this raises `SitepatError`.
        """
        return self._read_windows()


def run(config: str | PathLike[str] | Mapping[str, Any], *, cores: int = 1) -> Results:
    """Run the analysis that a config describes, write its output files, and return the results.

    This does the same as the command `sitepat run`. Only the steps that are out of date are run, so a second
    call with the same config returns at once. Progress and warnings are printed to standard error.

    Args:
        config: The path of a YAML config, or a mapping with the same keys. Paths in a file are relative to
            that file, and paths in a mapping are relative to the working directory.
        cores: The largest number of processes to use.

    Returns:
        The tables of the run, as `Results`.

    Raises:
        SitepatError: If the config or an input file has a problem, or the output cannot be written.

    Example:
        After `sitepat init --nine-genomes` has written config.yaml:

        >>> results = sitepat.run("config.yaml")
        >>> results.ancestry[["target", "donor", "estimate"]].round(2)
           target        donor  estimate
        0  French  neanderthal      0.02
        1  French    denisovan      0.00
        2  Papuan  neanderthal      0.02
        3  Papuan    denisovan      0.03
    """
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
    """Analyse SNPs that are already in memory, and return the results. No file is written.

    The checks that need the bases or the individual calls are not made, so bad data get fewer warnings here
    than from `run`.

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
        model: The config's section `model`, as a mapping. For human genomes, give
            `{"history": "hominins"}`. The default is the history of Rogers and Bohlender 2015.

    Returns:
        The tables of the analysis, as `Results`.

    Raises:
        SitepatError: If the arrays do not match each other, or a role or the model is not valid.

    Example:
        Three ABBA sites and one BABA site give D = (3 - 1) / (3 + 1).

        >>> ancestral, derived = [2, 0], [0, 2]
        >>> counts = {
        ...     "Yoruba": [ancestral, ancestral, ancestral, derived],
        ...     "French": [derived, derived, derived, ancestral],
        ...     "Altai": [derived, derived, derived, derived],
        ... }
        >>> roles = {"targets": "French", "african": "Yoruba", "neanderthal": "Altai"}
        >>> results = sitepat.from_allele_counts(
        ...     counts, chrom="1", pos=[100, 200, 300, 400], ancestral=[0, 0, 0, 0], roles=roles
        ... )
        >>> results.estimates.query("statistic == 'D'")[["target", "statistic", "estimate"]]
           target statistic  estimate
        0  French         D       0.5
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
    """Return the bias-corrected admixture rate for one value of an estimator, such as a published one.

    Args:
        statistic: The estimator: "Q", "f_hat", "R_N", "R_D", "p_D" or "p_N".
        estimate: Its uncorrected value, as a proportion and not a percentage.
        se: The standard error of that value. Without it, the result has no interval.
        model: The config's section `model`, as a mapping, without the keys `fit`, `priors` and `errors`.
            A history cannot be fitted to one value, so `hominins` is taken at the centre of its priors.
            The default is the history of Rogers and Bohlender 2015.

    Returns:
        A data frame with the columns of corrected.tsv. It has one row for each ghost rate, which is the
        assumed rate of admixture from the other archaic population.

    Raises:
        SitepatError: If the estimator is unknown, a value is not a finite number, or the model is not valid.

    Example:
        >>> table = sitepat.correct("Q", 0.0397, se=0.003, model={"ghost": [0, 0.02]})
        >>> table[["parameter", "ghost", "corrected", "se"]].round(4)
          parameter  ghost  corrected      se
        0       m_N   0.00     0.0249  0.0018
        1       m_N   0.02     0.0157  0.0019
    """
    return pd.DataFrame(correct_typed([TypedValue(statistic, estimate, se)], _model(model)))


def _model(model: Mapping[str, Any] | None) -> ModelSettings:
    return model_settings(build_section(Model, model or {}, "model"))


def _results(findings: Findings) -> Results:
    tables = findings.tables
    fitted = findings.details.get("fitted", {})
    warning_rows = [warning.as_row() for warning in findings.warnings]
    return Results(
        estimates=pd.DataFrame(tables["estimates"]),
        counts=pd.DataFrame(tables["counts"]),
        corrected=pd.DataFrame(tables.get("corrected", [])),
        fit=pd.DataFrame(tables.get("fit", [])),
        age_trend=pd.DataFrame(tables.get("age_trend", [])),
        fstats=pd.DataFrame(tables.get("fstats", [])),
        warnings=[warning.message for warning in findings.warnings],
        warning_table=pd.DataFrame(warning_rows, columns=list(COLUMNS)),
        quality=pd.DataFrame(tables.get("quality", [])),
        fitted={target: demes.loads(best["demes"]) for target, best in fitted.items()},
        fitted_parameters=pd.DataFrame(tables.get("fitted_parameters", [])),
        fitted_patterns=pd.DataFrame(tables.get("fitted_patterns", [])),
        fitted_histories=pd.DataFrame(tables.get("fitted_histories", [])),
        ancestry=pd.DataFrame(tables.get("ancestry", [])),
        sensitivity=pd.DataFrame(tables.get("sensitivity", [])),
    )
