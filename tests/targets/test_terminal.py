"""How a run ends on the terminal."""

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


def test_the_estimators_stand_under_the_answer_raw_and_corrected():
    found = analyse(europe(), {"targets": "European", **TWO_NEANDERTHALS})
    lines = [" ".join(line.split()) for line in target_lines(answers_of(found), found.tables, model())]
    assert lines[5] == "Q f_hat R_N p_N"
    assert lines[6].startswith("European 4.8 → ")
    assert "assumes the history paper" in lines[8]


def test_many_targets_get_a_summary():
    lines = target_lines([answer(f"T{number}", number / 1000) for number in range(101)], {}, model())
    text = " ".join(" ".join(lines).split())
    assert len(lines) < 10
    assert "median is 5.00% lowest T0 0.00%" in text
    assert "highest T100 10.00%" in text
