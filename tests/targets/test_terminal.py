"""How a run ends on the terminal."""

import math

from support import model

from sitepat.targets.answers import Answer, Share
from sitepat.targets.terminal import target_lines


def answer(name, m_n):
    return Answer(name, {"m_N": Share(m_n, m_n - 0.01, m_n + 0.01), "m_D": Share(0.0, math.nan, math.nan)})


def test_each_target_has_a_line_and_one_that_cannot_be_trusted_has_no_number():
    lines = target_lines([answer("French", 0.02), Answer("Han", note="why", is_unsupported=True)], model())
    assert [line.split() for line in lines[2:]] == [
        ["French", "2.00%", "(1.00%", "to", "3.00%)", "0.00%"],
        ["Han", "not", "supported", "not", "supported"],
    ]


def test_many_targets_get_a_summary():
    lines = target_lines([answer(f"T{number}", number / 1000) for number in range(101)], model())
    text = " ".join(" ".join(lines).split())
    assert len(lines) < 10 and "median is 5.00% lowest T0 0.00%" in text and "highest T100 10.00%" in text
