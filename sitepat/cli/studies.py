"""The commands that need no input files. Their docstrings are their help texts."""

import math
import re
from argparse import Namespace
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from sitepat.errors import SitepatError
from sitepat.warnings import print_warnings


def correct(options: Namespace) -> None:
    """Correct the bias of estimates that you type in, such as published ones.

    It needs no genomes, and prints the columns of corrected.tsv.
    Example: sitepat correct Q=0.0397,0.003 --ghost 0 0.02
    """
    from sitepat.config.load import build_section
    from sitepat.files.tsv import format_table
    from sitepat.fitting.config import Model, model_settings
    from sitepat.targets.typed import TypedValue, correct_typed

    settings = {
        "history": options.history,
        "ghost": options.ghost,
        "parameters": dict(map(_assignment, options.parameters)),
        "donors": dict(map(_assignment, options.donors)),
        "ranges": {name: ends.split(",") for name, ends in map(_assignment, options.ranges)},
    }
    model = model_settings(build_section(Model, settings, "the options"))
    words = re.sub(r"\s*([=,])\s*", r"\1", " ".join(options.values)).split()  # Q = 0.04, 0.003 is one value
    values = [TypedValue(*_value(word)) for word in words]
    print(format_table(correct_typed(values, model)), end="")


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not value:
        raise SitepatError(f"'{text}' has no value. Write it as NAME=VALUE.")
    return name.strip(), value


def _value(text: str) -> tuple[str, float, float]:
    """Return the name, the estimate and the standard error in a word such as Q=0.0397,0.003."""
    name, numbers = _assignment(text)
    estimate, comma, se = numbers.partition(",")
    malformed = SitepatError(
        f"'{text}': give a number and perhaps its standard error, as in Q=0.0397 or Q=0.0397,0.003."
    )
    # 0,04 and 3,97e-2 have a decimal comma, and must not be read as a whole number and its standard error.
    if re.fullmatch(r"[-+]?\d+,\d+|[-+]?[1-9]\d*,\d+e.*", numbers, re.IGNORECASE):
        raise malformed
    try:
        return name, float(estimate), float(se) if comma else math.nan
    except ValueError:
        raise malformed from None


def history(options: Namespace) -> None:
    """Print one of the built-in histories, as a starting point for your own.

    For paper, it prints the values that model.parameters can change. The other histories are Demes files.
    """
    from sitepat.history.load import history_file
    from sitepat.history.paper.parameters import DEFAULTS

    if options.name == "paper":
        print("model:\n  parameters:")
        for name, value in DEFAULTS.items():
            print(f"    {name}: {value:g}")
    else:
        print(history_file(options.name).read_text(encoding="utf-8"), end="")


def paper(options: Namespace) -> None:
    """Reproduce the tables and figures of Rogers and Bohlender 2015.

    These are its bias multipliers, elasticities and expected counts, R_N against kappa, and the curves for
    France and Melanesia.
    """
    from sitepat.files.tsv import format_table
    from sitepat.targets.curves import draw_curves
    from sitepat.validation.reproduction import reproduce
    from sitepat.validation.study_figures import draw_r_n_against_kappa

    tables = reproduce()
    figures = {"r_n_against_kappa": partial(draw_r_n_against_kappa, rows=tables["r_n_against_kappa"])}
    for place in ("France", "Melanesia"):
        curves = [row for row in tables["curves"] if row["target"] == place]
        figures[place.lower()] = partial(draw_curves, curves=curves)
    _publish(options.output, "paper", tables, figures)
    print(format_table(tables["multipliers"], digits=4))
    print(format_table(tables["elasticities"], digits=4))
    print(f"All tables and figures are in {options.output}")


def validate(options: Namespace) -> None:
    """Check the theory and the intervals by simulation.

    The study genealogies plots simulated against predicted values for random parameter sets, and takes a
    minute or two. The study coverage measures bias and the coverage of the intervals in simulated genomes
    whose history is known. The study fitting does the same when the history has to be fitted. Each of these
    two takes 20 to 30 core-minutes.
    """
    from sitepat.files.tsv import format_table
    from sitepat.parallel import Workers
    from sitepat.validation import coverage, fitting, genealogies, study_figures

    study = options.study
    workers = Workers(options.cores)
    if study == "genealogies":
        rows = genealogies.genealogy_study(options.sets, options.replicates or 4000, options.seed, workers)
        summary = genealogies.summarize_genealogies(rows)
        draw = partial(study_figures.draw_genealogies, rows=rows)
    else:
        analysis = coverage.under_true_history if study == "coverage" else fitting.under_wrong_history
        replicates = options.replicates or 400
        rows = coverage.coverage_study(analysis, replicates, options.megabases, options.seed, workers)
        summary = coverage.summarize_coverage(rows)
        draw = partial(study_figures.draw_coverage, summary=summary)
    _publish(options.output, study, {study: rows, f"{study}_summary": summary}, {study: draw})
    print(format_table(summary, digits=4))
    print(f"Tables and the figure are in {options.output}")


def _publish(output: Path, writer: str, tables: Mapping[str, Any], figures: Mapping[str, Any]) -> None:
    from sitepat.files.tsv import format_table
    from sitepat.report.style import render
    from sitepat.stages.outputs import OutputFolder
    from sitepat.validation.outputs import recognize_study

    files: dict[str, str | bytes] = {f"{name}.tsv": format_table(rows) for name, rows in tables.items()}
    for name, draw in figures.items():
        for suffix, content in render(draw).items():
            files[f"{name}.{suffix}"] = content
    folder = OutputFolder(output, writer, partial(recognize_study, study=writer))
    print_warnings(folder.warnings_for(files))
    folder.publish(files)
