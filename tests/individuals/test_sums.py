"""An individual's statistics are those of a target that has this one sample."""

import matrices
import numpy as np
import pytest
from matrices import FORMS, OTHER_ROLES, config, data_set, of_individuals, run, write
from support import POPULATIONS, SAMPLES, assert_same, read_table, record, refused, write_vcf

from sitepat.individuals.quads import add_weights

DATA = data_set()
TARGETS = ["t1", "t2", "t3"]


def found(folder, genotypes, **more):
    run(folder, config(genotypes, **{"roles": OTHER_ROLES, "individuals": "all", **more}), ["individuals"])
    rows = read_table(folder / "results/individuals.tsv")
    numbers = ("estimate", "se", "sites")
    return {
        (r["sample"], r["statistic"]): [float(r[key].replace("NA", "nan")) for key in numbers] for r in rows
    }


@pytest.mark.parametrize("form", [*FORMS, "vcf"])
def test_every_form_gives_the_definitions(tmp_path, monkeypatch, form):
    monkeypatch.setattr("sitepat.individuals.sums._BLOCK_CELLS", 10)
    monkeypatch.setattr("sitepat.sources.packed.matrix.BYTES_AT_ONCE", 1000)
    path = write(tmp_path, DATA.with_alleles_swapped(), form)
    assert_same(
        found(tmp_path, path, populations=POPULATIONS), of_individuals(DATA.sites(), TARGETS, 400_000)
    )
    quality = read_table(tmp_path / "results/individual_quality.tsv")
    assert [row["pseudo_haploid"] for row in quality] == ["no", "yes", "no"]
    assert [int(row["calls"]) for row in quality] == (DATA.genotypes[:, :3] != 9).sum(axis=0).tolist()
    assert [int(row["heterozygous"]) for row in quality] == (DATA.genotypes[:, :3] == 1).sum(axis=0).tolist()


@pytest.mark.parametrize("gathers", [False, True])
def test_an_unsorted_file_with_a_mask_and_transversions_only(tmp_path, monkeypatch, gathers):
    if gathers:
        monkeypatch.setattr("sitepat.individuals.region_sums._WIDEST_SPREAD", 0)
    path = write(tmp_path, DATA.of(rows=np.random.default_rng(1).permutation(602)), "transposed")
    (tmp_path / "keep.bed").write_text("1\t0\t2000000\n2\t500000\t9000000\n")
    sites = {(c, p): calls for (c, p), calls in DATA.sites().items() if (p <= 2e6 if c == "1" else p > 5e5)}
    assert_same(
        found(tmp_path, [{"path": str(path), "include": "keep.bed"}], transversions_only=True),
        of_individuals(sites, TARGETS, 400_000, transversions_only=True),
    )


@pytest.mark.parametrize("form, absent", [("bed", "missing"), ("bed", "reference"), ("vcf", "reference")])
def test_individuals_in_one_source_with_the_roles_in_a_vcf_that_has_third_alleles(tmp_path, form, absent):
    chance = np.random.default_rng(4)
    own = DATA.of(TARGETS, [row for row in range(602) if row % 4])
    listed = own.sites()
    sites, records = {}, []
    for chromosome, position, _, ref, alt in DATA.snps:
        alleles = [ref, alt, min(set("ACGT") - {ref, alt})]
        calls = chance.choice(3, (len(SAMPLES) - 3, 2), p=chance.dirichlet([2, 1, 0.2]))
        records.append(
            record(chromosome, position, ref, ",".join(alleles[1:]), [f"{a}/{b}" for a, b in calls])
        )
        site = {sample: alleles[a] + alleles[b] for sample, (a, b) in zip(SAMPLES[3:], calls, strict=True)}
        elsewhere = dict.fromkeys(TARGETS, ref * (absent == "reference"))
        sites[chromosome, position] = site | listed.get((chromosome, position), elsewhere)
    genotypes = [
        {"path": str(write_vcf(tmp_path / "roles", SAMPLES[3:], records)), "absent": "missing"},
        {
            "path": str(write(tmp_path, own.with_alleles_swapped() if form == "bed" else own, form)),
            "absent": absent,
        },
    ]
    assert_same(found(tmp_path, genotypes, populations=POPULATIONS), of_individuals(sites, TARGETS, 400_000))


def test_a_wide_vcf_is_stored_compressed_and_gives_what_its_packed_form_does(tmp_path):
    data = data_set(n_snps=60, spacing=40_000)
    more = np.random.default_rng(1).choice([0, 1, 2, 9], (120, 70))
    names = (*SAMPLES, *(f"x{number}" for number in range(69)), "Afr")  # the last has a population's name
    wide = matrices.DataSet(data.snps, np.hstack([data.genotypes, more]), names)
    from_vcf = found(tmp_path, write(tmp_path, wide, "vcf"), populations=POPULATIONS)
    assert len(from_vcf) == 73 * 7
    assert_same(from_vcf, found(tmp_path, write(tmp_path, wide, "packed"), populations=POPULATIONS))


def test_a_sample_has_no_statistic_that_would_use_it_twice(tmp_path):
    values = found(tmp_path, write(tmp_path, DATA, "packed"), individuals=["Eur", "t3"])
    expected = of_individuals(DATA.sites(), ["e1", "e2", "t3"], 400_000)
    for (sample, statistic), own in values.items():
        if sample != "t3" and statistic in ("R_D", "p_D"):
            assert np.isnan(own[0])
        else:
            np.testing.assert_allclose(own, expected[sample, statistic])
    rows = read_table(tmp_path / "results/individuals.tsv")
    assert rows[4]["note"] == "the sample is in Eur, the eurasian of R_D"
    assert [row["population"] for row in rows[::7]] == ["Eur", "Eur", "Tgt"]
    refused(tmp_path, config("data.geno", individuals=["Eurr"]), "individuals: 'Eurr'.*Did you mean 'Eur'")


def test_a_run_resumes_and_new_ages_count_nothing_again(tmp_path, monkeypatch):
    from sitepat.individuals import sums as individuals

    path = write(tmp_path, DATA, "transposed")
    whole = found(tmp_path, path)
    counted = []
    original = individuals.sum_packed
    monkeypatch.setattr(individuals, "sum_packed", lambda *given: counted.append(1) or original(*given))
    parts = sorted(tmp_path.glob("results/work/individuals/*/*.npz"))
    parts[-1].unlink()
    (tmp_path / "ages.tsv").write_text("t1 100\nt2 200\nt3 0\n")
    assert_same(found(tmp_path, path, ages="ages.tsv"), whole)
    assert (len(parts), len(counted)) == (2, 1)
    assert found(tmp_path, path, block_size=300_000)["t1", "D"] != whole["t1", "D"]
    assert not parts[0].exists()


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("n_quads", [1, 4, 71])
def test_the_lookup_of_quads_is_the_matrix_product(n_quads, order):
    chance = np.random.default_rng(n_quads)
    genotypes = chance.integers(0, 4, (4 * n_quads, 5))
    quads = (genotypes.reshape(n_quads, 4, 5) << np.array([6, 4, 2, 0])[:, None]).sum(axis=1).astype(np.uint8)
    weights = chance.normal(size=(4 * n_quads, 4, 16))
    is_used = chance.random(4 * n_quads) < 0.8
    total = np.ones((5, 16))
    add_weights(np.asarray(quads, order=order), weights, is_used, total)
    np.testing.assert_allclose(total - 1, np.einsum("sig,sgc,s->ic", np.eye(4)[genotypes], weights, is_used))


def test_a_ind_file_serves_as_the_table_of_a_vcfs_populations(tmp_path):
    write(tmp_path, DATA, "text")
    found(tmp_path, write(tmp_path, DATA, "vcf"), populations="data.ind")
    assert {row["population"] for row in read_table(tmp_path / "results/individuals.tsv")} == {"Tgt"}
