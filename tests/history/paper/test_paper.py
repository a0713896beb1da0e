"""Figures of Rogers and Bohlender 2015, as computed from its equations apart from this package."""

import pytest
from support import read_table

import sitepat
from sitepat.cli.main import main
from sitepat.history.paper.history import PaperHistory
from sitepat.history.paper.parameters import PAPER_ESTIMATORS
from sitepat.history.paper.patterns import expected_patterns
from sitepat.stats.estimators import ESTIMATORS
from sitepat.stats.roles import Case
from sitepat.validation.reproduction import OBSERVED, reproduce

TABLES = reproduce()
FRANCE = OBSERVED[Case("France", "Q")]


def surface(statistic, **parameters):
    return PaperHistory(parameters).surface(Case("target", statistic))


def test_the_expectations_give_the_printed_bias_multipliers():
    expected = {
        "f_hat": 0.0619741,
        "R_N": 0.1054037,
        "R_D": 0.04875,
        "p_D": 1.7796099,
        "p_N": 0.0184794,
        "Q": 0.1011912,
    }
    assert {row["statistic"]: row["expectation"] for row in TABLES["multipliers"]} == pytest.approx(
        expected, abs=6e-8
    )
    for row in TABLES["multipliers"]:
        assert row["multiplier"] == pytest.approx(row["printed"], abs=0.00501)


def test_the_expectation_of_f_hat_without_flow_into_neanderthals():
    assert surface("f_hat").expected(0.05, 0.025) == pytest.approx(0.0611487, abs=6e-8)


def test_the_french_q_is_explained_by_either_rate_alone():
    assert pytest.approx(0.0397369, abs=6e-8) == FRANCE
    assert surface("Q").solve(0, FRANCE, 0) == pytest.approx(0.0249121, abs=6e-8)
    assert surface("Q").solve(1, FRANCE, 0) == pytest.approx(0.0525664, abs=6e-8)


def test_the_melanesian_r_d_gives_the_papers_m_d_and_its_expected_r_n():
    (m_d,) = (row["corrected"] for row in TABLES["curves"] if row["statistic"] == "R_D" and row["ghost"] == 0)
    assert m_d == pytest.approx(0.0389, abs=5e-5)
    assert surface("R_N").expected(0, 0.0389) == pytest.approx(0.0881532, abs=6e-8)


@pytest.mark.parametrize(
    "statistic, printed",
    {
        "f_hat": "lambda .187 kappa -.241 delta -.065 epsilon .095 K_N .008 K_ND -.016",
        "R_N": "lambda -.623 kappa .724 alpha -.019 K_D -.022 K_ND .049",
        "Q": "lambda -.247 kappa -.257 delta -.065 zeta .237 K_N -.034 K_ND -.017 K_XY .415",
        # These two follow the equations, where the printed table does not.
        "p_N": "kappa .367 theta -.469 alpha .102 K_D .118 K_IMND .025 K_IMN -.142",
        "p_D": "lambda -.084 zeta .007 alpha -.019 K_D -.002 K_WXY .012 kappa .063 "
        "alpha_prime .033 K_ND .004",
    }.items(),
)
def test_the_elasticities_match_to_three_decimals(statistic, printed):
    words = printed.split()
    expected = dict(zip(words[::2], map(float, words[1::2]), strict=True))
    found = {row["parameter"]: row[statistic] for row in TABLES["elasticities"]}
    assert {name: round(found[name], 3) for name in expected} == expected


@pytest.mark.parametrize("statistic", PAPER_ESTIMATORS)
def test_expected_counts_give_the_expectation(statistic):
    estimator = ESTIMATORS[statistic]
    counts = expected_patterns(PaperHistory(), statistic, 0.04, 0.02)
    top = sum(sign * counts[term.name] for term, sign in estimator.numerator.items())
    bottom = sum(sign * counts[term.name] for term, sign in estimator.denominator.items())
    assert top / bottom == pytest.approx(surface(statistic).expected(0.04, 0.02), rel=1e-10)


@pytest.mark.parametrize("statistic", PAPER_ESTIMATORS)
@pytest.mark.parametrize("rate", [-0.01, 0.03])
def test_correction_inverts_the_expectation_and_never_clips(statistic, rate):
    kind, ghost = ESTIMATORS[statistic].rate, 0.02
    value = float(surface(statistic).expected(*((rate, ghost) if kind == "m_N" else (ghost, rate))))
    row, moved = (
        sitepat.correct(statistic, value + step, 1e-6, model={"ghost": ghost}).iloc[0] for step in (0, 1e-6)
    )
    assert row.corrected == pytest.approx(rate / 0.05 if kind == "m_D_ratio" else rate, rel=1e-9)
    assert row.se == pytest.approx(moved.corrected - row.corrected, rel=1e-4)
    assert (row.high - row.low) / row.se == pytest.approx(3.92, abs=1e-3)


@pytest.mark.parametrize(
    "parameters, phrase",
    [
        ({"kappa": 700}, "more recent than lambda"),
        ({"delta": 120}, "zeta"),
        ({"K_N": 0}, "above 0"),
        ({"kapa": 1}, "mean 'kappa'"),
    ],
)
def test_invalid_parameters_are_refused(parameters, phrase):
    with pytest.raises(sitepat.SitepatError, match=phrase):
        sitepat.correct("Q", FRANCE, model={"parameters": parameters})


def test_the_command_writes_tables_and_figures(tmp_path):
    assert main(["paper", "-o", str(tmp_path)]) == 0
    by_kappa = [float(row["R_N"]) for row in read_table(tmp_path / "r_n_against_kappa.tsv")]
    assert by_kappa == sorted(by_kappa)
    assert by_kappa[0] < 0.1054 < by_kappa[-1]
    assert {path.stem for path in tmp_path.glob("*.pdf")} == {"france", "melanesia", "r_n_against_kappa"}
