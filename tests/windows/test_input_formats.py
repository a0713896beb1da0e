"""Windows do not depend on the format of the genotypes."""

import matrices
import pandas as pd
import pytest
from scans import scan, table
from support import POPULATIONS

GENOTYPES = matrices.data_set()


def windows_of(folder, form):
    # A packed file's samples without heterozygotes count as haploid, so the VCF must be read in the same way.
    source = {"path": str(matrices.write(folder, GENOTYPES, form)), "pseudo_haploid": "detect"}
    scan(
        folder,
        matrices.config([source], populations=POPULATIONS, windows={"size": "500 kb", "step": "200 kb"}),
    )
    return table(folder)


@pytest.fixture(scope="module")
def from_vcf(tmp_path_factory):
    windows = windows_of(tmp_path_factory.mktemp("vcf"), "vcf")
    assert windows.fd.notna().sum() > 100
    return windows


@pytest.mark.parametrize("form", ["packed", "bed", "pgen"])
def test_packed_genotypes_give_the_windows_of_a_vcf_with_the_same_calls(tmp_path, from_vcf, form):
    pd.testing.assert_frame_equal(windows_of(tmp_path, form), from_vcf, rtol=1e-9)
