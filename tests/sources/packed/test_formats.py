"""Estimates from EIGENSTRAT and PLINK files match the oracle, alone and joined with other sources."""

import shutil
import subprocess

import matrices
import numpy as np
import oracle
import pytest
from matrices import FORMS, NO_CALL, config, data_set, write
from support import (
    POPULATIONS,
    ROLES,
    SAMPLES,
    analyse,
    assert_same,
    codes,
    count,
    message,
    read_calls,
    record,
    refused,
    write_vcf,
)

from sitepat.sources.formats import open_source
from sitepat.sources.source import ReadOptions

DATA = data_set()
MODERNS = SAMPLES[:10]
ARCHAICS = SAMPLES[10:]


def expected(data=DATA, **more):
    return oracle.estimates(data.sites(), POPULATIONS, ROLES, "Chimp", 400_000, **more)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_definitions_in_any_order_of_alleles_and_snps(tmp_path, form):
    assert_same(analyse(tmp_path, config(write(tmp_path, DATA, form), chunk_size=700)), expected())
    shuffled = DATA.with_alleles_swapped().of(rows=np.random.default_rng(2).permutation(len(DATA.snps)))
    path = write(tmp_path, shuffled, form, "shuffled")
    assert_same(analyse(tmp_path, config(path, transversions_only=True)), expected(transversions_only=True))


def test_all_forms_give_the_same_accounts_and_quality(tmp_path):
    tables = []
    for number, form in enumerate(FORMS):
        path = write(tmp_path, DATA.with_alleles_swapped(number), form, form)
        counts = count(tmp_path, config(path))
        tables.append(str(counts.accounts + counts.quality).replace(str(path), ""))
    assert len(set(tables)) == 1


@pytest.mark.parametrize("form", FORMS)
def test_any_rows_and_columns_are_read_in_small_pieces(tmp_path, monkeypatch, form):
    monkeypatch.setattr("sitepat.sources.packed.matrix.BYTES_AT_ONCE", 900)
    monkeypatch.setattr("sitepat.sources.packed.layouts._MOST_SAMPLES_IN_TILE", 70)
    chance = np.random.default_rng(3)
    genotypes = chance.choice([0, 1, 2, NO_CALL], (len(DATA.snps), 203))
    wide = matrices.DataSet(DATA.snps, genotypes, tuple(f"s{number}" for number in range(203)))
    matrix = open_source(write(tmp_path, wide, form), ReadOptions()).matrix
    for n_rows, n_columns in ((602, 203), (3, 1), (1, 90), (200, 7)):
        rows, columns = chance.permutation(602)[:n_rows], chance.permutation(203)[:n_columns]
        np.testing.assert_array_equal(
            matrix.genotypes(rows, columns), genotypes[rows][:, columns].T.clip(0, 3)
        )


def test_masks_indels_repeats_and_sex_chromosomes_are_left_out(tmp_path):
    snps = list(DATA.snps)
    snps[5] = (*snps[5][:3], "AT", "A")
    snps[6] = (*snps[6][:3], "I", "D")
    snps[8] = (*snps[7][:3], "C", "T")
    snps[9] = ("1", 0, *snps[9][2:])
    snps[-20:] = [("23", *snp[1:]) for snp in snps[-20:]]
    (tmp_path / "drop.bed").write_text("chr1\t900000\t1200000\n")
    path = write(tmp_path, matrices.DataSet(snps, DATA.genotypes), "bed")
    kept = [
        row for row, snp in enumerate(snps) if snp[0] == "2" or snp[0] == "1" and not 9e5 < snp[1] <= 12e5
    ]
    settings = config([{"path": str(path), "exclude": "drop.bed"}])
    assert_same(analyse(tmp_path, settings), expected(DATA.of(rows=sorted(set(kept) - {5, 6, 7, 8, 9}))))
    assert "contigs-left-out" not in codes(count(tmp_path, settings))
    for name in ("X", "23"):
        assert set(count(tmp_path, config(path, chromosomes=[name])).blocks.chromosome) == {name}


def test_a_list_without_bases_is_read_unless_the_bases_are_needed(tmp_path):
    path = write(tmp_path, DATA, "text")
    lines = path.with_suffix(".snp").read_text().splitlines()
    path.with_suffix(".snp").write_text("".join(line[:-4] + "\n" for line in lines))
    assert_same(analyse(tmp_path, config(path)), expected())
    refused(tmp_path, config(path, transversions_only=True), "data.snp: it does not give the alleles")


def test_an_edited_list_is_read_again(tmp_path):
    path = write(tmp_path, DATA, "bed")
    analyse(tmp_path, config(path))
    order = [SAMPLES[3], *SAMPLES[1:3], SAMPLES[0], *SAMPLES[4:]]
    edited = matrices.DataSet(
        [(c, p + 50_000, *rest) for c, p, *rest in DATA.snps], DATA.genotypes, tuple(order)
    )
    for suffix, data in (
        (".fam", matrices.DataSet(DATA.snps, DATA.genotypes, tuple(order))),
        (".bim", edited),
    ):
        shutil.copy(write(tmp_path, edited, "bed", "other").with_suffix(suffix), path.with_suffix(suffix))
        assert_same(analyse(tmp_path, config(path)), expected(data))


def joined(folder, moderns, archaics, form="vcf", absent="missing", **more):
    second = {"path": str(write(folder, archaics, form, "archaics")), "absent": absent}
    return config([str(write(folder, moderns, "bed")), second], populations=POPULATIONS, **more)


@pytest.mark.parametrize("form", ["vcf", "transposed"])
def test_sources_are_joined_by_base(tmp_path, form):
    moderns = DATA.of(MODERNS, range(40, 602)).with_alleles_swapped()
    settings = joined(tmp_path, moderns, DATA.of(ARCHAICS, range(560)), form)
    assert_same(analyse(tmp_path, settings), expected(DATA.of(rows=range(40, 560))))
    assert codes(count(tmp_path, settings)) == {"array-snps"}


def test_a_variants_only_vcf_is_reference_only_where_the_order_of_alleles_tells_that_base(tmp_path):
    genotypes = DATA.genotypes.copy()
    genotypes[::3, 10:] = 2
    data = matrices.DataSet(DATA.snps, genotypes)
    variants = data.of(ARCHAICS, [row for row in range(602) if row % 3])
    swapped = matrices.DataSet(
        [(*s[:3], s[4], s[3]) for s in data.snps], np.where(genotypes < 3, 2 - genotypes, 9)
    )
    for panel in (data, swapped):
        settings = joined(tmp_path, panel.of(MODERNS), variants, absent="reference")
        assert_same(analyse(tmp_path, settings), expected(data))
    settings = joined(tmp_path, data.with_alleles_swapped().of(MODERNS), variants, absent="reference")
    assert_same(analyse(tmp_path, settings), expected(data.of(rows=[row for row in range(602) if row % 3])))
    assert "201 of 602 sites" in message(count(tmp_path, settings), "reference-unknown")


@pytest.mark.parametrize("form", ["vcf", "packed"])
def test_a_few_flipped_strands_are_dropped_with_the_ambiguous_snps(tmp_path, form):
    few = range(0, 602, 25)
    settings = joined(tmp_path, DATA.flipped(few).of(MODERNS), DATA.of(ARCHAICS), form)
    can_tell = [row for row, snp in enumerate(DATA.snps) if set(snp[3:]) not in ({"A", "T"}, {"C", "G"})]
    assert_same(analyse(tmp_path, settings), expected(DATA.of(rows=sorted(set(can_tell) - set(few)))))
    assert "A/T and C/G" in message(count(tmp_path, settings), "strand-flips")


@pytest.mark.parametrize("form", ["vcf", "packed"])
def test_many_flipped_strands_are_refused(tmp_path, form):
    settings = joined(tmp_path, DATA.flipped(range(0, 602, 2)).of(MODERNS), DATA.of(ARCHAICS), form)
    refused(tmp_path, settings, "flipped strands", "plink --flip")


@pytest.mark.parametrize("form", ["vcf", "packed"])
def test_sources_with_unrelated_alleles_are_refused_as_different_builds(tmp_path, form):
    other_alleles = [(*snp[:3], *other[3:]) for snp, other in zip(DATA.snps, data_set(2).snps, strict=True)]
    moderns = matrices.DataSet(other_alleles, DATA.genotypes).of(MODERNS)
    refused(tmp_path, joined(tmp_path, moderns, DATA.of(ARCHAICS), form), "different genome builds")


def test_a_sample_may_be_in_several_populations(tmp_path):
    path = write(tmp_path, DATA, "packed")
    pooled = {"Both": ["Tgt", "m1"]}
    roles = {"targets": ["Tgt", "Both", "t1"], "african": "Afr", "neanderthal": "Nea"}
    populations = POPULATIONS | {"Both": ["t1", "t2", "t3", "m1"], "t1": ["t1"]}
    assert_same(
        analyse(tmp_path, config(path, populations=pooled, roles=roles)),
        oracle.estimates(DATA.sites(), populations, roles, "Chimp", 400_000),
    )


def test_a_sample_cannot_be_twice_in_one_statistic(tmp_path):
    roles = {"targets": ["a1"], "african": "Afr", "neanderthal": "Nea"}
    refused(
        tmp_path, config(write(tmp_path, DATA, "packed"), roles=roles), "a1 is in two populations.*D of a1"
    )


def test_a_vcf_counts_as_written_unless_told_to_detect_ploidy(tmp_path):
    source = {"path": str(write(tmp_path, DATA, "vcf"))}
    as_written = analyse(tmp_path, config([source], populations=POPULATIONS))
    packed = {"path": str(write(tmp_path, DATA, "bed")), "pseudo_haploid": "none"}
    assert_same(analyse(tmp_path, config([packed])), as_written)
    detected = analyse(tmp_path, config([source | {"pseudo_haploid": "detect"}], populations=POPULATIONS))
    assert_same(detected, expected())
    assert detected["Tgt", "D"] != as_written["Tgt", "D"]


def test_one_late_heterozygote_makes_a_sample_diploid(tmp_path):
    genotypes = DATA.genotypes.copy()
    genotypes[-1, SAMPLES.index("t2")] = 1
    data = matrices.DataSet(DATA.snps, genotypes)
    found = analyse(tmp_path, config(write(tmp_path, data, "transposed"), chromosomes=[1]))
    first = {place: calls for place, calls in data.sites().items() if place[0] == "1"}
    assert_same(found, oracle.estimates(first, POPULATIONS, ROLES, "Chimp", 400_000))


@pytest.mark.skipif(not shutil.which("plink2"), reason="plink2 is not installed")
def test_what_plink2_makes_of_a_vcf_is_read_with_its_filters_tags_and_third_alleles(tmp_path):
    vcf = write(tmp_path, DATA, "vcf")
    lines = [line.split("\t") for line in vcf.read_text().splitlines()]
    records = [cells for cells in lines if cells[0][0] != "#"]
    for cells in records:
        cells[7] = f"X;AA={cells[3]}|||"
    records[3][6] = "LowQual"
    records[4][4] += "," + min(set("ACGT") - set(records[4][3:5]))
    records[4][9] = "1/2"
    vcf.write_text("".join("\t".join(cells) + "\n" for cells in lines))
    subprocess.run(
        ["plink2", "--vcf", vcf, "--make-pgen", "--out", tmp_path / "own"], check=True, capture_output=True
    )
    kept = DATA.of(rows=[row for row in range(602) if row not in (3, 4)])
    sites = kept.sites()
    for snp in kept.snps:
        sites[snp[:2]]["chimp"] = snp[3]
    found = analyse(tmp_path, config("own.pgen", populations=POPULATIONS, ancestral={"info": "AA"}))
    assert_same(found, oracle.estimates(sites, POPULATIONS, ROLES, "Chimp", 400_000))


def test_pseudo_haploid_samples_count_once_in_a_reference_block_too(tmp_path):
    calls = {"both": ["0/1", "1/1", "1/1"], "none": ["0/0"] * 3}
    records = [
        record(1, 5, "A", "G", calls["both"]),
        record(1, 10, "A", "<*>", calls["none"], info="END=20"),
        record(1, 2_000_000, "A", "G", calls["none"], info="AA=A"),
    ]
    source = {"path": str(write_vcf(tmp_path / "own", list("abc"), records)), "pseudo_haploid": "detect"}
    found = read_calls(tmp_path, source, {"mixed": ["a", "b"], "haploid": ["b", "c"]}, "1", [5, 15])
    assert found == {5: ["GGR", "GG"], 15: ["RRR", "RR"]}


def test_a_sample_that_two_sources_have_may_be_ignored_in_one(tmp_path):
    settings = joined(tmp_path, DATA.of([*MODERNS, "nea"]), DATA.of(ARCHAICS))
    refused(tmp_path, settings, "nea is in two sources.*Ignore")
    (tmp_path / "data.fam").write_text((tmp_path / "data.fam").read_text().replace("Nea", "Ignore"))
    assert_same(analyse(tmp_path, settings), expected())
