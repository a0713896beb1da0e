"""A small run of the study with known tracts. docs/validation.md has the full study."""

import contextlib
import io
from typing import NamedTuple

import pandas as pd
import pytest
from matplotlib.image import imread

from studies import tracts


class Study(NamedTuple):
    genomes: pd.DataFrame
    summary: pd.DataFrame
    classes: pd.DataFrame
    figure: str


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    figure = str(tmp_path_factory.mktemp("tracts") / "fd.png")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        tracts.main(["--replicates", "1", "--megabases", "4", "-c", "1", "--figure", figure])
    tables = [pd.read_csv(io.StringIO(text), sep="\t") for text in printed.getvalue().strip().split("\n\n")]
    return Study(*tables, figure)


def test_fd_ranks_the_planted_tract_first_under_both_histories(study):
    assert study.genomes.place_by_fd.tolist() == [1, 1]


def test_fd_is_correlated_with_the_true_share(study):
    # One small genome has few tracts, so this varies with msprime's version. Unrelated values would give 0.
    assert study.summary.query("history == 'demo' and statistic == 'fd'").correlation.item() > 0.6


def test_the_median_fd_is_near_the_true_share_up_to_that_of_the_planted_tract(study):
    # Windows overlap five deep, so a class with fewer of them may hold only a part of one tract.
    classes = study.classes.query("windows >= 5")
    assert classes.share.max() >= 0.7
    assert (classes.fd_median - classes.share).abs().max() < 0.15


def test_the_figure_is_written_as_a_png(study):
    assert imread(study.figure).shape[:2] == (380, 750)
