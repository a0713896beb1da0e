"""The summary of the targets on the terminal."""

import pytest
from real_counts import TWO_NEANDERTHALS, analyse, europe
from support import model

from sitepat.correction.measurement import Measurement
from sitepat.targets.ancestry import Ancestry
from sitepat.targets.answers import Answer, answers_of
from sitepat.targets.terminal import target_lines


def answer(name, m_n):
    neanderthal = Ancestry(name, 0, Measurement(m_n, m_n - 0.01, m_n + 0.01))
    return Answer(name, {"m_N": neanderthal, "m_D": Ancestry(name, 1, Measurement(0.0))})


def test_each_target_has_a_line_that_says_what_cannot_be_trusted():
    refused = {"m_N": Ancestry("Han", 0, is_refused=True), "m_D": Ancestry("Han", 1, is_refused=True)}
    distrusted = {rate: each.distrusted() for rate, each in answer("Papuan", 0.03).ancestries.items()}
    answers = [answer("French", 0.02), Answer("Han", refused), Answer("Papuan", distrusted)]
    lines = target_lines(answers, {"estimates": []}, model())
    assert [" ".join(line.split()) for line in lines[2:5]] == [
        "French 2.00% (1.00% to 3.00%) 0.00%",
        "Han not supported not supported",
        "Papuan 3.00% (2.00% to 4.00%), not supported 0.00%, not supported",
    ]


@pytest.fixture(scope="module")
def european_lines():
    """The summary of the shipped counts under the history paper, with single spaces between words."""
    found = analyse(europe(), {"targets": "European", **TWO_NEANDERTHALS})
    return [" ".join(line.split()) for line in target_lines(answers_of(found), found.tables, model())]


def test_the_estimators_are_listed_raw_and_corrected(european_lines):
    assert european_lines[5:7] == ["Q f_hat R_N p_N", "European 4.8 → 2.8 1.9 → 1.7 2.8 → 1.9 1.6 → 2.1"]


def test_the_note_about_the_history_follows_the_tables(european_lines):
    assert "assumes the history paper" in european_lines[8]


def test_many_targets_are_summarized_by_their_median_and_extremes():
    lines = target_lines([answer(f"T{number}", number / 1000) for number in range(101)], {}, model())
    assert [" ".join(line.split()) for line in lines[1:4]] == [
        "Neanderthal ancestry of 101 targets: the median is 5.00%",
        "lowest T0 0.00% (−1.00% to 1.00%)",
        "highest T100 10.00% (9.00% to 11.00%)",
    ]
    assert len(lines) < 10
