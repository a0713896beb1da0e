"""The report's paragraph of methods describes only what was done."""

import pytest
from workflows import run_here, write_counts


@pytest.fixture(scope="module")
def methods_without_bootstraps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("methods")
    run_here(folder, write_counts(folder))
    page = (folder / "results/report.html").read_text(encoding="utf-8")
    return page.partition("<blockquote>")[2].partition("</blockquote>")[0]


def test_the_methods_describe_the_correction(methods_without_bootstraps):
    assert "We corrected each estimator" in methods_without_bootstraps


@pytest.mark.parametrize("phrase", ["standard errors", "Hotelling"])
def test_without_bootstraps_the_methods_claim_no_errors_and_no_test(methods_without_bootstraps, phrase):
    assert phrase not in methods_without_bootstraps
