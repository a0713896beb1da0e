"""Reading and writing Legofit's .opf files."""

import numpy as np
import pytest
from support import ROLES, SAMPLES, count, estimate_from_opf, filled, settings, tidy_records, write_vcf

from sitepat.errors import SitepatError
from sitepat.stats.estimate import estimate_from_blocks
from sitepat.stats.roles import Roles
from sitepat.targets.legofit import opf_texts


def test_a_written_opf_file_gives_the_same_terms_when_it_is_read_back(tmp_path):
    counts = count(tmp_path, settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records())))
    roles = filled(ROLES)
    from_blocks = {estimate.case: estimate.terms for estimate in estimate_from_blocks(roles, counts.blocks)}
    for target, text in zip(roles.targets, opf_texts(roles, counts.exclusive).values(), strict=True):
        (tmp_path / "ours.opf").write_text(text)
        for estimate in estimate_from_opf(tmp_path / "ours.opf", [], filled(ROLES | {"targets": target})):
            assert estimate.terms == pytest.approx(from_blocks[estimate.case], abs=1e-5)


def patterns_of(roles):
    (text,) = opf_texts(roles, np.ones((1, 2, 2 ** len(roles.others)))).values()
    return [line.split()[0] for line in text.splitlines() if line[0] != "#"]


def test_patterns_come_in_legofits_order():
    roles = Roles(["y"], {"african": "x", "neanderthal": "n", "denisovan": "d"})
    assert " ".join(patterns_of(roles)) == "x n d y x:n x:d x:y n:d n:y d:y x:n:d x:n:y x:d:y n:d:y"


@pytest.fixture
def labels_of_long_names():
    return patterns_of(Roles(["a" * 40], {"african": "a" * 41, "neanderthal": "A" * 42}))[:3]


def test_long_names_get_labels_that_differ_in_more_than_case(labels_of_long_names):
    assert len({label.lower() for label in labels_of_long_names}) == 3


def test_long_names_are_cut_to_legofits_limit(labels_of_long_names):
    assert max(map(len, labels_of_long_names)) == 29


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
def test_a_bad_opf_file_is_refused_with_the_reason(tmp_path, text, phrase):
    (tmp_path / "bad.opf").write_text(text)
    with pytest.raises(SitepatError, match=phrase):
        estimate_from_opf(tmp_path / "bad.opf", [], Roles(["y"], {"african": "x", "neanderthal": "a"}))
