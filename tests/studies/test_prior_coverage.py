"""A few data sets of the study of coverage under hominins, so that the study keeps running."""

import pytest

from studies.prior_coverage import STUDIES, analyse_data_set


@pytest.mark.parametrize("name", STUDIES)
def test_the_answer_is_near_the_truth(name):
    for row in analyse_data_set(name, number=0, seed=1):
        assert abs(row["error"]) < row["width"], row["donor"]
