"""Legofit's counts, in and out."""

import numpy as np
import pytest
from support import ROLES, SAMPLES, count, estimate_from_opf, filled, settings, tidy_records, write_vcf

from sitepat.errors import SitepatError
from sitepat.stats.estimate import estimate_from_blocks
from sitepat.stats.roles import Roles
from sitepat.targets.legofit import opf_texts


def test_our_opf_gives_our_estimates(tmp_path):
    counts = count(tmp_path, settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records())))
    roles = filled(ROLES)
    from_blocks = {e.case: e.terms for e in estimate_from_blocks(roles, counts.blocks)}
    for target, text in zip(roles.targets, opf_texts(roles, counts.exclusive).values(), strict=True):
        (tmp_path / "ours.opf").write_text(text)
        for e in estimate_from_opf(tmp_path / "ours.opf", [], filled(ROLES | {"targets": target})):
            assert e.terms == pytest.approx(from_blocks[e.case], abs=1e-5)


def patterns_of(roles):
    (text,) = opf_texts(roles, np.ones((1, 2, 2 ** len(roles.others)))).values()
    return [line.split()[0] for line in text.splitlines() if line[0] != "#"]


def test_patterns_come_in_legofits_order():
    roles = Roles(["y"], {"african": "x", "neanderthal": "n", "denisovan": "d"})
    assert " ".join(patterns_of(roles)) == "x n d y x:n x:d x:y n:d n:y d:y x:n:d x:n:y x:d:y n:d:y"


def test_labels_are_distinct_and_short_enough_for_legofit():
    labels = patterns_of(Roles(["a" * 40], {"african": "a" * 41, "neanderthal": "A" * 42}))[:3]
    assert len({label.lower() for label in labels}) == 3 and max(map(len, labels)) == 29


@pytest.mark.parametrize(
    "text, phrase",
    [
        ("x:y 5\nx:a 1\n", "truncated"),
        ("x:y 5\nx:a 1\ny:a two\n", "line 3"),
        ("x:y 5\nx:a -1\ny:a 2\n", "line 2"),
        ("x:y 5\ny:x 5\nx:a 1\ny:a 2\n", "twice"),
        ("x:y 5\nx:n 1\ny:n 2\n", "'a' is not a label"),
        ("x:y 0\nx:a 0\ny:a 0\n", "no usable site"),
    ],
)
def test_bad_opf(tmp_path, text, phrase):
    (tmp_path / "bad.opf").write_text(text)
    with pytest.raises(SitepatError, match=phrase):
        estimate_from_opf(tmp_path / "bad.opf", [], Roles(["y"], {"african": "x", "neanderthal": "a"}))
