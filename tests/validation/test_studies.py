"""Small runs of `sitepat validate`. docs/validation.md has the full studies."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from sitepat.cli.main import main

N_FITTED_DATA_SETS = 4
# The (statistic, rate) of each corrected estimate. The statistic 'all' is the joint fit.
CORRECTED = [
    ("Q", "m_N"),
    ("f_hat", "m_N"),
    ("R_N", "m_N"),
    ("R_D", "m_D"),
    ("p_D", "m_D_ratio"),
    ("p_N", "m_N"),
    ("all", "m_N"),
    ("all", "m_D"),
]


def validate(folder, study, *options):
    """Run a study, and return its table of results and its summary."""
    assert main(["validate", study, *options, "-c", "1", "-o", str(folder)]) == 0
    return [pd.read_csv(folder / name, sep="\t") for name in (f"{study}.tsv", f"{study}_summary.tsv")]


def select(table, kinds, statistic, rate):
    return table[table.kind.isin(kinds) & (table.statistic == statistic) & (table.parameter == rate)]


def test_simulated_genealogies_match_the_closed_forms(tmp_path):
    _, summary = validate(tmp_path, "genealogies", "--sets", "3", "--replicates", "1200")
    assert len(summary) == 25
    assert summary.largest_z.max(skipna=False) < 4.5


@pytest.fixture(scope="module")
def coverage(tmp_path_factory):
    return validate(
        tmp_path_factory.mktemp("coverage"), "coverage", "--replicates", "12", "--megabases", "25"
    )


def bias_in_standard_errors(summary):
    return abs(summary.relative_bias.item()) / summary.relative_bias_se.item()


@pytest.mark.parametrize("statistic", ["Q", "R_N", "p_N"])
def test_the_raw_estimator_is_clearly_biased(coverage, statistic):
    _, summary = coverage
    assert bias_in_standard_errors(select(summary, ["raw"], statistic, "m_N")) > 3.5


@pytest.mark.parametrize("statistic, rate", CORRECTED)
def test_the_corrected_estimate_is_unbiased(coverage, statistic, rate):
    _, summary = coverage
    assert bias_in_standard_errors(select(summary, ["corrected", "joint"], statistic, rate)) < 3.5


@pytest.mark.parametrize("statistic, rate", CORRECTED)
def test_the_standard_errors_match_the_spread_between_data_sets(coverage, statistic, rate):
    results, _ = coverage
    rows = select(results, ["corrected", "joint"], statistic, rate)
    variance_ratio = np.var(rows.value.to_numpy(), ddof=1) / np.mean(rows.se.to_numpy() ** 2)
    degrees_of_freedom = len(rows) - 1
    low, high = chi2.ppf([0.001, 0.999], degrees_of_freedom) / degrees_of_freedom
    assert low < variance_ratio < high


@pytest.fixture(scope="module")
def fitting(tmp_path_factory):
    options = ["--replicates", str(N_FITTED_DATA_SETS), "--megabases", "30"]
    results, _ = validate(tmp_path_factory.mktemp("fitting"), "fitting", *options)
    return results


@pytest.mark.parametrize("rate", ["m_N", "m_D"])
def test_a_fit_from_wrong_parameter_values_recovers_the_rate(fitting, rate):
    rows = select(fitting, ["fitted"], "patterns", rate)
    mean_error = (rows.value - rows.truth).mean(skipna=False)
    assert abs(mean_error) < 3 * rows.se.mean(skipna=False) / np.sqrt(N_FITTED_DATA_SETS)


def test_the_wrong_values_give_a_lower_m_d_than_the_fit_on_the_same_data(fitting):
    # In the full study, the wrong values give a quarter less.
    before = select(fitting, ["start"], "all", "m_D").value.mean(skipna=False)
    after = select(fitting, ["fitted"], "patterns", "m_D").value.mean(skipna=False)
    assert before < 0.85 * after
