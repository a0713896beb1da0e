"""One data set from each study of coverage under hominins. docs/validation.md has the full studies."""

import pytest

from studies.prior_coverage import STUDIES, analyse_data_set


@pytest.mark.parametrize("name", STUDIES)
def test_the_error_is_smaller_than_the_width_of_the_interval(name):
    for row in analyse_data_set(name, number=0, seed=1):
        assert abs(row["error"]) < row["width"], row["donor"]
