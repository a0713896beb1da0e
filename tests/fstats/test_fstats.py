"""The free statistics, and blocks in centimorgans."""

import math
import random

import matrices
import numpy as np
import pytest
from matrices import FORMS, data_set, free_statistic, run, write
from support import DATA as REAL
from support import POPULATIONS, SAMPLES, codes, message, needs_data, read_table, record, write_vcf

from sitepat.errors import SitepatError
from sitepat.sources.genetic_maps import MapFile

DATA = data_set()
CENTIMORGANS = {snp[:2]: snp[2] for snp in DATA.snps}
STATISTICS = [
    ("D", ["Tgt", "Afr", "Nea", "Chimp"]),
    ("f4", ["t2", "Eur", "Den", "San"]),
    ("f3", ["Tgt", "San", "Nea"]),
    ("f2", ["Tgt", "Vin"]),
    ("f4_ratio", ["Nea", "Chimp", "Tgt", "Afr", "Nea", "Chimp", "Vin", "Afr"]),
]


def findings(folder, genotypes, statistics=STATISTICS, **more):
    entries = [{kind: names} for kind, names in statistics]
    genotypes = genotypes if isinstance(genotypes, list) else str(genotypes)
    return run(folder, {"genotypes": genotypes, "statistics": entries, "block_size": "0.5 cM", **more})


def values(found):
    return [[row["estimate"], row["se"], row["sites"]] for row in found.tables["fstats"]]


def expected(sites, block_of=lambda *place: (place[0], math.floor(CENTIMORGANS[place] * 2))):
    return [free_statistic(sites, POPULATIONS, kind, names, block_of) for kind, names in STATISTICS]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_definitions_with_no_roles(tmp_path, form):
    found = findings(tmp_path, write(tmp_path, DATA.with_alleles_swapped(), form))
    np.testing.assert_allclose(values(found), expected(DATA.sites()))
    assert codes(found) == {"few-blocks"}
    assert sorted(path.name for path in tmp_path.glob("results/*.tsv")) == [
        "fstats.tsv",
        "quality.tsv",
        "sites.tsv",
    ]


MAPS = {
    "plink.map": ("", "{c} . {cm} {p}\n"),
    "hapmap.txt": ("Chromosome\tPosition(bp)\tRate(cM/Mb)\tMap(cM)\n", "chr{c}\t{p}\t1.3\t{cm}\n"),
    "bare.txt": ("", "chr{c}\t{p}\t1.3\t{cm}\n"),
    "shapeit.gmap": ("pos\tchr\tcM\n", "{p}\t{c}\t{cm}\n"),
    "impute_{chrom}.txt": ("position COMBINED_rate(cM/Mb) Genetic_Map(cM)\n", "{p} 1.3 {cm}\n"),
}


@pytest.mark.parametrize("name", MAPS)
def test_a_vcf_with_any_usual_map_gives_the_same(tmp_path, name):
    header, line = MAPS[name]
    for chromosome in "12":  # one after the other, each with its header
        with (tmp_path / name.format(chrom=chromosome)).open("a") as file:
            lines = [line.format(c=c, p=p, cm=cm) for c, p, cm, *_ in DATA.snps if c == chromosome]
            file.write(header + "".join(lines))
    found = findings(tmp_path, write(tmp_path, DATA, "vcf"), populations=POPULATIONS, genetic_map=name)
    np.testing.assert_allclose(values(found), expected(DATA.sites()))


TWO_POINT_MAP = "".join(f"{c} a 1 1000000\n{c} b 2.2 2200000\n" for c in "12")


def test_a_map_is_linear_between_its_points_and_flat_beyond_them(tmp_path):
    (tmp_path / "own.map").write_text(TWO_POINT_MAP)
    path = write(tmp_path, DATA, "packed")
    found = findings(tmp_path, path, genetic_map="own.map")
    block_of = lambda c, p: (c, min(max(p, 1_000_000), 2_200_000) // 500_000)  # noqa: E731
    np.testing.assert_allclose(values(found), expected(DATA.sites(), block_of))


def test_the_blocks_of_a_map_are_written_with_their_bounds_in_bases(tmp_path):
    path = write(tmp_path, DATA, "packed")
    (tmp_path / "own.map").write_text(TWO_POINT_MAP)
    run(tmp_path, matrices.config(path, block_size="0.5 cM", genetic_map="own.map"))
    bounds = [(int(row["start"]), int(row["end"])) for row in read_table(tmp_path / "results/blocks.tsv")[:3]]
    assert bounds == [(DATA.snps[0][1], 1_499_999), (1_500_000, 1_999_999), (2_000_000, DATA.snps[300][1])]


def test_a_map_that_steps_back_gives_each_block_once(tmp_path):
    snps = [(c, p, round(cm + 0.4 * (n % 3 == 0), 4), a, b) for n, (c, p, cm, a, b) in enumerate(DATA.snps)]
    block = {snp[:2]: math.floor(2 * snp[2]) for snp in snps}
    path = write(tmp_path, matrices.DataSet(snps, DATA.genotypes), "transposed")
    settings = matrices.config(path, individuals=["t1"], block_size="0.5 cM", chunk_size=300)
    found = run(tmp_path, settings | {"roles": matrices.OTHER_ROLES | {"targets": ["t1"]}})
    moved = {(c, 10**7 * (block[c, p] + 5) + p): calls for (c, p), calls in DATA.sites().items()}
    oracle = [se for _, se, _ in matrices.of_individuals(moved, ["t1"], 10**7).values()]
    np.testing.assert_allclose([row["se"] for row in found.tables["estimates"]], oracle)
    np.testing.assert_allclose(
        [float(r["se"]) for r in read_table(tmp_path / "results/individuals.tsv")], oracle
    )


def with_scaled_map(folder, form, factor):
    snps = [(c, p, cm * factor, a, b) for c, p, cm, a, b in DATA.snps]
    return write(folder, matrices.DataSet(snps, DATA.genotypes), form)


@pytest.mark.parametrize("form, factor, unit", [("bed", 0.01, "Morgans"), ("text", 100, "centimorgans")])
def test_a_map_in_the_other_unit_is_converted_with_a_warning(tmp_path, form, factor, unit):
    path = with_scaled_map(tmp_path, form, factor)
    found = findings(tmp_path, path)
    np.testing.assert_allclose(values(found), expected(DATA.sites()))
    assert f"It was read in {unit}" in message(found, "map-unit")
    assert "map-unit" not in codes(findings(tmp_path, path, block_size="1 Mb"))


@pytest.mark.parametrize("form", ["bed", "text"])
@pytest.mark.parametrize(
    "factor, phrase", [(0, "has no map positions"), (1e6, "neither centimorgans .* nor Morgans")]
)
def test_a_map_that_fits_neither_unit_is_refused(tmp_path, form, factor, phrase):
    with pytest.raises(SitepatError, match=phrase):
        findings(tmp_path, with_scaled_map(tmp_path, form, factor))


@pytest.mark.parametrize("line", ["1 {p} 1.0 {cm}\n", "1 {cm} {cm} {p}\n", "1 rs{p} {cm} {p}\n"])
def test_a_map_of_whole_numbers_with_no_header_is_recognized_by_its_positions(tmp_path, line):
    (tmp_path / "map.txt").write_text("".join(line.format(p=cm * 10**6, cm=cm) for cm in (1, 2, 3)))
    position, centimorgans = MapFile(tmp_path / "map.txt").read().points["1"]
    assert position.tolist() == [10**6, 2 * 10**6, 3 * 10**6]
    assert centimorgans.tolist() == [1, 2, 3]


def test_a_map_that_was_cut_short_gives_a_warning(tmp_path):
    data = data_set(n_snps=200, spacing=400_000)
    (tmp_path / "own.map").write_text("1 a 1 1000000\n1 b 90 90000000\n2 a 1 1000000\n2 b 9 9000000\n")
    found = findings(tmp_path, write(tmp_path, data, "packed"), genetic_map="own.map")
    (warning,) = (each for each in found.warnings if each.subject == "genetic_map")
    assert "only part of chromosome 2 (1.0 to 9.0 Mb" in warning.message


def test_a_vcf_needs_a_map_of_every_chromosome(tmp_path):
    path = write(tmp_path, DATA, "vcf")
    with pytest.raises(SitepatError, match="under the key genetic_map"):
        findings(tmp_path, path, populations=POPULATIONS)
    (tmp_path / "own.map").write_text("1 a 1 1000000\n1 b 3 3000000\n")
    with pytest.raises(SitepatError, match="own.map: no map positions for chromosome 2"):
        findings(tmp_path, path, populations=POPULATIONS, genetic_map="own.map")


@pytest.mark.parametrize("transversions_only", [False, True])
def test_the_sites_of_a_vcf_are_its_snps_whether_or_not_anyone_carries_them(tmp_path, transversions_only):
    chance = random.Random(1)
    sites, records = {}, []
    for position in range(1, 900):
        ref, *others = chance.sample("ACGT", 4)
        alts = chance.choice([others[:1]] * 4 + [others[:2], others, ["."], ["*"], [ref + "T"]])
        is_snp = alts[0] in others
        weights = [chance.random() ** 3 for _ in [ref, *alts]] if is_snp and position % 3 else [1]
        numbers = [
            chance.choices(range(len(weights)), weights, k=chance.choice([2, 2, 2, 1, 0])) for _ in SAMPLES
        ]
        records.append(
            record(1, position, ref, ",".join(alts), ["/".join(map(str, n)) or "." for n in numbers])
        )
        is_transversion = len(alts) == 1 and {ref, *alts} not in ({"A", "G"}, {"C", "T"})
        if is_snp and (is_transversion or not transversions_only):
            bases = ["".join([ref, *alts][number] for number in own) for own in numbers]
            sites["1", position] = dict(zip(SAMPLES, bases, strict=True))
    path = write_vcf(tmp_path / "own", SAMPLES, records)
    found = findings(
        tmp_path, path, populations=POPULATIONS, block_size=100, transversions_only=transversions_only
    )
    np.testing.assert_allclose(values(found), expected(sites, lambda _, position: (position - 1) // 100))


def test_a_list_stands_for_each_member_but_no_sample_is_used_twice(tmp_path):
    path = write(tmp_path, DATA, "packed")
    found = findings(tmp_path, path, [("f2", [["Tgt", "Afr", "t1"], ["Tgt", "Afr"]]), ("f2", ["Tgt", "Afr"])])
    assert [row["populations"] for row in found.tables["fstats"]] == ["Tgt,Afr", "Afr,Tgt", "t1,Afr"]
    assert "f2(t1, Tgt)" in message(found, "statistic-left-out")


@pytest.mark.parametrize(
    "names, phrase",
    [(["t1", "Tgt"], "t1 is in two populations"), (["Tgt"] * 2, "twice"), (["Tgt"], "takes 2")],
)
def test_a_statistic_with_a_repeated_sample_or_too_few_populations_is_refused(tmp_path, names, phrase):
    with pytest.raises(SitepatError, match=phrase):
        findings(tmp_path, write(tmp_path, DATA, "packed"), [("f2", names)])


def test_one_allele_gives_no_f2_and_a_warning_says_why(tmp_path):
    found = findings(tmp_path, write(tmp_path, DATA, "packed"), [("f2", ["t2", "Afr"])])
    assert math.isnan(values(found)[0][0])
    assert "(t2) has one allele" in message(found, "no-estimate")


def mean_product(sites, outgroup):
    """Return the mean of (c - a)(c - b) for f3(outgroup, Afr, Nea), and the number of its sites."""
    products = []
    for calls in sites.values():
        shown = [calls[outgroup], calls["a1"] + calls["a2"], calls["nea"]]
        if all(shown):
            c, a, b = (alleles.count(shown[0][0]) / len(alleles) for alleles in shown)
            products.append((c - a) * (c - b))
    return np.mean(products), len(products)


@pytest.mark.parametrize("form", ["packed", "vcf"])
def test_f3_of_one_pseudo_haploid_outgroup_is_uncorrected_and_says_so(tmp_path, form):
    statistics = [("f3", [["t2", "Tgt", "t1"], "Afr", "Nea"])]
    found = findings(
        tmp_path, write(tmp_path, DATA, form), statistics, populations=POPULATIONS, block_size="1 Mb"
    )
    alone, pooled, diploid = found.tables["fstats"]
    assert (alone["estimate"], alone["sites"]) == pytest.approx(mean_product(DATA.sites(), "t2"))
    assert "not corrected for the sampling error of t2" in alone["note"]
    assert pooled["note"] == ""
    assert diploid["note"] == ""
    assert "no-estimate" not in codes(found)


def test_f3_takes_an_outgroup_whose_calls_are_written_as_haploid(tmp_path):
    calls = [["1", "0/0", "0/1"], ["0", "0/1", "1/1"], ["0", "0/0", "1/1"], [".", "0/0", "0/1"]]
    path = write_vcf(
        tmp_path / "own", list("cab"), [record(1, at, "A", "G", own) for at, own in enumerate(calls, 1)]
    )
    (row,) = findings(tmp_path, path, [("f3", list("cab"))], block_size=2).tables["fstats"]
    assert row["estimate"] == pytest.approx((0.5 + 0.5 + 0) / 3)
    assert "not corrected" in row["note"]


@needs_data
def test_outgroup_f3_is_that_of_qp3pop_in_outgroup_mode(tmp_path):
    """The values are from qp3Pop 710, with outgroupmode and inbreed_override. It multiplies f3 by 1000."""
    statistics = [("f3", [["Chimp", "Romania_Oase1"], "UstIshim", ["Yoruba.DG", "Vindija.DG"]])]
    found = findings(tmp_path, REAL / "aadr-chr9/aadr9.geno", statistics, block_size="5 cM")
    estimates = [1000 * row["estimate"] for row in found.tables["fstats"]]
    assert estimates == pytest.approx([164.486527, 97.557383, 143.119578, 105.218855], abs=1e-6)


@needs_data
@pytest.mark.parametrize("name", ["aadr9.geno", "transposed.geno", "text.geno", "plink.bed", "plink2.pgen"])
def test_the_aadr_gives_admixtools_values_and_on_its_blocks_its_errors(tmp_path, name):
    folder = REAL / "aadr-chr9"
    source = {"path": str(folder / name)}
    if name.endswith("geno"):
        source |= {"snp_file": str(folder / "aadr9.snp"), "sample_file": str(folder / "aadr9.ind")}
    rows = read_table(folder / "expected.tsv")
    statistics = [(row["statistic"], row["populations"].split(",")) for row in rows]
    estimate, se, sites = np.transpose(values(findings(tmp_path, [source], statistics, block_size="5 cM")))
    np.testing.assert_allclose(estimate, [float(row["estimate"]) for row in rows], atol=1e-9, rtol=0)
    assert sites.tolist() == [int(row["sites"]) for row in rows]
    their_se = [float(row["admixtools_se"]) for row in rows]
    np.testing.assert_allclose(se, their_se, rtol=0.2)
    if name != "aadr9.geno":
        return

    # AdmixTools starts a block at the first SNP that lies 5 cM past the start of the last.
    lines, start, block = [], -1, 0
    for _, _, morgans, position, *_ in map(str.split, (folder / "aadr9.snp").read_text().splitlines()):
        if float(morgans) - start >= 0.05:
            start, block = float(morgans), block + 1
        lines.append(f"9 . {5 * block + 1} {position}\n")
    (tmp_path / "theirs.map").write_text("".join(lines))
    found = findings(tmp_path, [source], statistics, block_size="5 cM", genetic_map="theirs.map")
    np.testing.assert_allclose(np.transpose(values(found))[1], their_se, rtol=0.002)
