"""Windows against the slow definitions, and against other programs and a published table."""

import math
import random
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import support
import window_oracle
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st
from scans import bed, scan, table
from support import DATA, POPULATIONS, ROLES, SAMPLES, analyse, needs_data, record, settings, trio, write_vcf
from untidy import CHROMOSOMES, LENGTH, Genomes

PAIRS = [(target, donor) for target in ("Tgt", "Mel") for donor in ("Nea", "Vin", "Den")]
LIMITS = {"african_below": 0.5, "target_above": 0.25}  # Generated frequencies often equal these exactly.


def for_all_pairs(places):
    return [(*place, *pair) for place in places for pair in PAIRS]


def assert_as_oracle(found, genomes, rows, **options):
    assert list(found[["chromosome", "start", "end", "target", "donor"]].itertuples(index=False)) == rows
    expected = []
    for row in found.itertuples():
        populations = [POPULATIONS[name] for name in ("Afr", row.target, row.donor, "Chimp")]
        calls = [genomes.sites.get((row.chromosome, base)) for base in range(row.start, row.end + 1)]
        sites = [["".join(map(own.get, samples)) for samples in populations] for own in calls if own]
        expected.append(list(window_oracle.window(sites, **options).values()))
    np.testing.assert_allclose(found[window_oracle.COLUMNS], expected, rtol=1e-8, atol=0)


def with_gap(genomes):
    """Remove the African's calls from a stretch of each chromosome, so that some windows are empty."""
    for site, calls in genomes.sites.items():
        if 90 < site[1] < 150:
            calls["a1"] = calls["a2"] = ""
    return genomes


@budget(max_examples=6)
@given(st.integers(0, 10**6), st.integers(8, 70), st.floats(0.3, 1), st.booleans())
def test_sliding_windows_over_untidy_files_match_the_oracle(seed, size, share, transversions_only):
    genomes = with_gap(Genomes(seed))
    step = math.ceil(share * size)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        windows = {"size": size, "step": step, **LIMITS}
        options = {"transversions_only": transversions_only}
        scan(folder, settings(None, windows=windows, **options) | genomes.separate(folder))
        found = table(folder)
    places = [(name, start, start + size - 1) for name in CHROMOSOMES for start in range(1, LENGTH + 1, step)]
    assert_as_oracle(found, genomes, for_all_pairs(places), **LIMITS, **options)
    assert (found.U_any > found.U).any()
    assert found.U.any()


@pytest.fixture
def small_parts(monkeypatch):
    make_parts_small(monkeypatch)


def make_parts_small(monkeypatch):
    """Lower the sizes of regions, batches and tasks, so that tiny data have many of each."""
    monkeypatch.setattr("sitepat.sites.regions._ALTS_IN_REGION", 37)
    monkeypatch.setattr("sitepat.sites.regions._CELLS_AT_ONCE", 70)
    monkeypatch.setattr("sitepat.windows.sums.ROWS_IN_TASK", 30)
    monkeypatch.setattr("sitepat.windows.by_sites.ROWS_IN_TASK", 30)
    monkeypatch.setattr("sitepat.windows.statistics._CELLS_IN_CACHE", 6)
    monkeypatch.setattr("sitepat.windows.statistics._CELLS_TO_SORT", 9)


@pytest.mark.parametrize("seed", range(2))
def test_nested_and_overlapping_regions_match_the_oracle(tmp_path, small_parts, seed):
    genomes, chance = with_gap(Genomes(seed)), random.Random(seed)
    places = {("1", 1, 400), ("2", 240, 240), ("7", 5, 9)}
    for _ in range(25):
        start = chance.randint(1, LENGTH + 10)
        places.add((chance.choice(CHROMOSOMES), start, start + chance.choice([0, 3, 20, 90])))
    lines = [f"chr{name}\t{start - 1}\t{end}\n" for name, start, end in sorted(places, reverse=True)]
    (tmp_path / "regions.bed").write_text("".join(lines))
    path = genomes.merged(tmp_path / "merged", any_ref=True)
    scan(tmp_path, settings(path, windows={"regions": "regions.bed", **LIMITS}))
    in_order = sorted(places, key=lambda place: (int(place[0]), *place[1:]))
    assert_as_oracle(table(tmp_path), genomes, for_all_pairs(in_order), **LIMITS)


def slow_site_windows(genomes, target, donor, **options):
    """Return the (chromosome, start, end, target, donor) of each window of one pair."""
    populations = [POPULATIONS[name] for name in ("Afr", target, donor, "Chimp")]
    places = []
    for chromosome in CHROMOSOMES:
        sites = {}
        for (name, position), calls in sorted(genomes.sites.items()):
            if name == chromosome:
                sites[position] = ["".join(calls[sample] for sample in own) for own in populations]
        for start, end in window_oracle.windows_by_sites(sites, **options):
            places.append((chromosome, start, end, target, donor))
    return places


@pytest.mark.parametrize(
    "snps, step_snps, count_snps, transversions_only",
    [
        (13, 4, "all", True),
        (1, 1, "informative", False),
        (9, 2, "informative", False),
    ],
)
def test_windows_by_sites_match_the_oracle(
    tmp_path, small_parts, monkeypatch, snps, step_snps, count_snps, transversions_only
):
    monkeypatch.setattr("sitepat.sites.regions._ALTS_IN_REGION", 9)  # Some regions then have no counted site.
    genomes = with_gap(Genomes(snps))
    windows = {"snps": snps, "step_snps": step_snps, "count_snps": count_snps}
    options = {"transversions_only": transversions_only}
    scan(tmp_path, settings(None, windows=windows | LIMITS, **options) | genomes.separate(tmp_path))
    rows = []
    for target, donor in PAIRS:
        rows += slow_site_windows(genomes, target, donor, **windows, **options)
    assert len(rows) > 40
    assert_as_oracle(
        table(tmp_path), genomes, sorted(rows, key=lambda row: (int(row[0]), *row[1:3])), **LIMITS, **options
    )


@pytest.mark.parametrize("windows", [{"size": 30, "step": 7}, {"snps": 10, "step_snps": 3}], ids=str)
def test_the_files_do_not_change_with_chunks_cores_or_parts(tmp_path, request, windows):
    path = Genomes(7).merged(tmp_path / "merged", "tbi")
    data = settings(path, windows={**windows, "min_sites": 3, "top": 0.1, **LIMITS})

    def files():
        return {path.name: path.read_bytes() for path in (tmp_path / "results").glob("[wt]*.*")}

    scan(tmp_path, data)
    usual, values = files(), table(tmp_path)
    assert len(usual) == 3
    scan(tmp_path, data | {"chunk_size": 500}, cores=2)
    assert files() == usual
    request.getfixturevalue("small_parts")
    scan(tmp_path, data)
    pd.testing.assert_frame_equal(table(tmp_path), values, rtol=1e-9)


def test_windows_add_up_to_the_genomes_d(tmp_path):
    data = settings(Genomes(5).merged(tmp_path / "merged"), chromosomes=["2"], windows={"size": "1 Mb"})
    scan(tmp_path, data)
    (row,) = table(tmp_path).query("target == 'Tgt' and donor == 'Nea'").itertuples()
    numerator, denominator, _, sites = analyse(tmp_path, data)["Tgt", "D"]
    assert (row.start, row.end, row.sites) == (1, 10**6, sites)
    assert pytest.approx(numerator / denominator) == row.D


def test_a_population_is_not_compared_with_itself(tmp_path):
    roles = ROLES | {"targets": ["Tgt", "Afr", "Nea"], "neanderthal2": "Nea"}
    scan(tmp_path, settings(Genomes(5).merged(tmp_path / "merged"), roles=roles, windows={"size": 300}))
    pairs = set(table(tmp_path)[["target", "donor"]].itertuples(index=False))
    assert pairs == {("Tgt", "Nea"), ("Tgt", "Den"), ("Nea", "Den")}


@pytest.mark.parametrize("first, starts", [(30, [1, 11, 21]), (31, [11, 21, 31]), (1000, [971, 981, 991])])
def test_the_windows_of_a_locus_are_those_that_reach_it(tmp_path, first, starts):
    site = record("1", first, "A", "C", ["0/0", "0/1", "1/1", "0/0"])
    path = write_vcf(tmp_path / "one", list("xync"), [site])
    scan(tmp_path, trio(str(path), windows={"size": 30, "step": 10}))
    assert table(tmp_path)[["start", "sites"]].values.tolist() == [[start, 1] for start in starts]


class RankedScan(NamedTuple):
    statistic: str
    windows: pd.DataFrame
    regions: pd.DataFrame
    bed_lines: list

    def of_pair(self, target, donor):
        """Return a pair's windows with the oracle's ranks, the oracle's top windows, and our top regions."""
        own = self.windows.query("target == @target and donor == @donor")
        rank, share, score = np.transpose(window_oracle.ranks(own.to_dict("records"), self.statistic, 5))
        top = own[(rank <= math.ceil(np.isfinite(rank).sum() / 5)) & (score > 0)]
        regions = self.regions.query("target == @target and donor == @donor")
        return own.assign(true_rank=rank, true_share=share), top, regions


@pytest.fixture(
    scope="module",
    params=[
        {"rank_by": "fdM", "size": 24, "step": 8},
        {"rank_by": "fd", "size": 24, "step": 8},
        {"rank_by": "U", "size": 24, "step": 8},
        {"rank_by": "Q95_any", "size": 24, "step": 8},
        {"rank_by": "fd", "snps": 4, "step_snps": 2, "count_snps": "informative"},
    ],
    ids=str,
)
def ranked(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranked")
    windows = {**request.param, "min_sites": 5, "top": 0.2, **LIMITS}
    with pytest.MonkeyPatch.context() as monkeypatch:
        make_parts_small(monkeypatch)
        scan(folder, settings(with_gap(Genomes(2)).merged(folder / "merged"), windows=windows))
    return RankedScan(windows["rank_by"], table(folder), table(folder, "top_regions"), bed(folder))


def test_ranks_match_the_oracle(ranked):
    assert ranked.windows["rank"].isna().any()
    for pair in PAIRS:
        own, _, _ = ranked.of_pair(*pair)
        np.testing.assert_allclose(own[["rank", "top_share"]], own[["true_rank", "true_share"]])


def test_top_regions_cover_just_the_top_windows(ranked):
    assert ranked.regions.windows.max() > 1
    for pair in PAIRS:
        _, top, regions = ranked.of_pair(*pair)
        covered = window_oracle.merged(
            zip(top.chromosome, top.start, np.minimum(top.end, LENGTH), strict=True)
        )
        assert sorted(zip(regions.chromosome, regions.start, regions.end, strict=True)) == covered
        assert regions.windows.sum() == len(top)


def test_top_regions_are_sorted_by_rank_and_have_the_values_of_their_best_window(ranked):
    for pair in PAIRS:
        _, top, regions = ranked.of_pair(*pair)
        assert regions["rank"].is_monotonic_increasing
        for number, row in enumerate(regions.itertuples(), 1):
            within = top.query("chromosome == @row.chromosome and @row.start <= start <= @row.end")
            best = within.loc[within["rank"].idxmin()]
            assert (row.region, row.peak_start, row.rank, row.U) == (number, best.start, best["rank"], best.U)


def test_the_bed_file_has_the_top_regions_in_genome_order(ranked):
    lines = ranked.bed_lines
    assert len(lines) == len(ranked.regions)
    assert lines == sorted(lines, key=lambda line: (int(line[0]), int(line[1])))
    by_name = {line[3]: line for line in lines}
    for row in ranked.regions.itertuples():
        chromosome, start, end, _, score, _, *thick = by_name[f"{row.target}:{row.donor}:{row.region}"]
        assert (chromosome, int(start) + 1, int(end)) == (row.chromosome, row.start, row.end)
        assert list(map(int, thick)) == [row.peak_start - 1, min(row.peak_end, row.end)]
        assert 200 <= int(score) <= 1000


def test_sites_on_whose_ref_the_files_disagree_are_not_counted(tmp_path):
    modern = [record("1", base, "A", "C", ["0/0", "0/1", "0/0"]) for base in (5, 6)]
    archaic = [record("1", 5, "A", "C", ["1/1"]), record("1", 6, "G", "C", ["1/1"])]
    sources = [
        {"path": str(write_vcf(tmp_path / "modern", list("xyc"), modern)), "absent": "reference"},
        {"path": str(write_vcf(tmp_path / "archaic", ["n"], archaic)), "absent": "missing"},
    ]
    scan(tmp_path, trio(sources, windows={"size": 10}))
    assert table(tmp_path)[["sites", "U", "U_any"]].values.tolist() == [[1, 1, 1]]


def test_names_are_escaped_in_the_tables_and_the_bed_file(tmp_path):
    names = {"Hunan %s": POPULATIONS["Tgt"], '=a "b" <i>': POPULATIONS["Mel"]}
    roles = {"targets": list(names), "african": "Afr", "neanderthal": "Nea"}
    calls = ["0/1"] * 5 + ["0/0"] * 5 + ["1/1"] * 3 + ["0/0"]
    path = write_vcf(tmp_path / "own", SAMPLES, [record("Chr01", 5, "A", "C", calls)], length=8)
    windows = {"size": 10, "min_sites": 1}
    scan(tmp_path, settings(path, populations=POPULATIONS | names, roles=roles, windows=windows))
    for name in ("windows", "top_regions"):
        assert table(tmp_path, name).target.tolist() == ["Hunan %s", '\'=a "b" <i>']
    # A browser needs the assembly's own name, and refuses an end past that of the chromosome.
    assert [line[:4] for line in bed(tmp_path)] == [
        ["Chr01", "0", "8", "Hunan_s:Nea:1"],
        ["Chr01", "0", "8", "_a_b_i_:Nea:1"],
    ]


def human_origins(**more):
    folder = DATA / "human-origins"
    return {
        "genotypes": str(folder / "ho_panels6-12.vcf.gz"),
        "populations": str(folder / "samples.tsv"),
        "ancestral": {"population": "Chimp"},
        "roles": {"targets": "French", "african": "Yoruba", "neanderthal": "Neander"},
        **more,
    }


@needs_data
def test_human_origins_agree_with_genomics_general(tmp_path):
    scan(tmp_path, human_origins(windows={"size": "10 Mb"}))
    theirs = pd.read_csv(DATA / "human-origins/windows_genomics_general.csv", dtype={"scaffold": str})
    ours = table(tmp_path).set_index(["chromosome", "start", "end"])
    matched = ours.loc[list(zip(theirs.scaffold, theirs.start, theirs.end, strict=True))]
    assert len(ours) > 280
    assert len(matched) == len(ours)
    np.testing.assert_allclose(matched[["D", "fd", "fdM"]], theirs[["D", "fd", "fdM"]], atol=5.1e-5)


@needs_data
def test_windows_of_informative_sites_agree_with_dsuite(tmp_path):
    windows = {"snps": 50, "step_snps": 25, "count_snps": "informative"}
    scan(tmp_path, human_origins(windows=windows, chromosomes=[21]))
    # These are from `Dsuite Dinvestigate -w 50,25`, version 0.5 r58, which skips a file's first window.
    theirs = [
        (29247934, -0.017974, -0.011783, -0.009130),
        (32911200, -0.023522, -0.013965, -0.010814),
        (35906590, 0.013312, 0.006593, 0.005198),
        (38632807, -0.068956, -0.035552, -0.026517),
        (40226090, -0.090476, -0.043432, -0.033420),
        (42052975, 0.036888, 0.018471, 0.014833),
        (45142904, 0.035367, 0.020609, 0.015679),
    ]
    np.testing.assert_allclose(table(tmp_path)[["end", "D", "fd", "fdM"]][1:], theirs, rtol=0, atol=5.1e-7)


def muc19(targets, **windows):
    folder = DATA / "muc19"
    return {
        "genotypes": str(folder / "muc19.vcf.gz"),
        "populations": str(folder / "samples.txt"),
        "ancestral": {"info": "AA"},
        "roles": {"targets": targets, "african": "AFR", "neanderthal": "Denisova"},
        "windows": {"african_below": 0.01, "target_above": 0.3, **windows},
    }


@needs_data
def test_muc19_agrees_with_sai(tmp_path):
    scan(tmp_path, muc19(["MXL"], size="10 kb"))
    sai = pd.read_csv(DATA / "muc19/windows_sai.tsv", sep="\t")
    np.testing.assert_allclose(
        table(tmp_path).query("target == 'MXL'")[["start", "end", "fd", "df", "U", "Q95"]],
        sai[["Start", "End", "fd", "df", "U", "Q"]],
        rtol=1e-9,
    )


@needs_data
def test_muc19_agrees_with_the_published_table(tmp_path):
    published = pd.read_csv(DATA / "muc19/u_q95.tsv", sep="\t")
    (tmp_path / "locus.bed").write_text("chr12\t40758000\t40831000\tMUC19\n")
    scan(tmp_path, muc19(list(published.target), regions="locus.bed"))
    pd.testing.assert_frame_equal(table(tmp_path)[published.columns], published, rtol=1e-9)
    assert table(tmp_path).query("target == 'MXL'").U_any.item() == 136


@needs_data
def test_lost_archaic_sites_are_warned_of_where_no_estimator_fits_the_roles(tmp_path):
    data = {
        "genotypes": str(DATA / "muc19/muc19.vcf.gz"),
        "populations": str(DATA / "muc19/samples.txt"),
        "ancestral": {"info": "AA"},
        "roles": {"targets": ["MXL", "CHB", "CEU"], "african": "AFR", "denisovan": "Denisova"},
        "windows": {"size": "10 kb"},
    }
    assert "fd and fdM" in support.message(support.count(tmp_path, data), "archaic-sites-lost")


@needs_data
@pytest.mark.skipif(not shutil.which("plink2"), reason="there is no plink2 on PATH")
def test_packed_genotypes_give_the_windows_of_their_vcf(tmp_path):
    folder = DATA / "aadr-chr9"
    export = ["plink2", "--pfile", folder / "plink2", "--export", "vcf", "id-paste=iid", "--out", "exported"]
    subprocess.run(export, cwd=tmp_path, check=True, capture_output=True)
    roles = {"targets": ["Oase1_d", "UstIshim"], "african": "Yoruba", "neanderthal": "Altai_snpAD.DG"}
    data = {
        "populations": {"Yoruba": ["A_Yoruba-4.DG", "S_Yoruba-2.DG", "B_Yoruba-3.DG", "S_Yoruba-1.DG"]},
        "ancestral": {"population": "Chimp"},
        "roles": roles,
        "windows": {"size": "5 Mb", "step": "2 Mb"},
    }
    scan(tmp_path, data | {"genotypes": "exported.vcf"})
    expected = table(tmp_path)
    assert expected.sites.sum() > 50_000
    assert expected.U_any.sum() > expected.U.sum() > 0
    for name in ("aadr9.geno", "plink.bed", "plink2.pgen"):
        scan(tmp_path, data | {"genotypes": str(folder / name)})
        pd.testing.assert_frame_equal(table(tmp_path), expected, rtol=1e-9)
