"""Files that an earlier step has biased get a warning that names them. Sound ones get none."""

import re
from dataclasses import replace

import numpy as np
import pytest
import simulated
from simulated import MODERNS, OTHERS, apart, config, simulate
from support import SAMPLES, codes, count, findings, message, record, settings, tree_like, trio, write_vcf

from sitepat.targets.answers import answers_of

ARCHAICS = OTHERS[:3]


def in_gaps(genomes, share):
    """Whether each site is in one of the stretches of 1 kb that an ancient genome lacks."""
    return np.random.default_rng(1).random(simulated.LENGTH)[genomes.position // 1000] < share


def filled_in(genomes, samples, value, share=0.35):
    return genomes.with_calls(
        samples, np.where(in_gaps(genomes, share)[:, None, None], value, genomes.of(samples))
    )


def low_coverage(genomes, samples, missing):
    """One read of each sample, written as a homozygote."""
    read = np.repeat(genomes.of(samples)[:, :, :1], 2, axis=2)
    is_missing = np.random.default_rng(2).random(read.shape[:2]) < missing
    return genomes.with_calls(samples, np.where(is_missing[..., None], -1, read))


def masked_panel(folder, genomes):
    (folder / "half.bed").write_text(f"1\t0\t{simulated.LENGTH // 2}\n")
    panel, others = apart(folder, genomes.where(genomes.position <= simulated.LENGTH // 2), genomes)
    return config([panel | {"include": str(folder / "half.bed")}, others])


SOUND = {
    "merged": lambda folder, genomes: config(genomes.write(folder / "all")),
    "apart": lambda folder, genomes: config(apart(folder, genomes, genomes)),
    "tagged": lambda folder, genomes: config(
        genomes.variable_in(simulated.SAMPLES[:-1]).write(folder / "all"), ancestral={"info": "AA"}
    ),
    "a panel with a mask of half the genome": lambda folder, genomes: masked_panel(folder, genomes),
    "only Africans": lambda folder, genomes: config(
        genomes.write(folder / "all"), roles=simulated.ROLES | {"targets": "San"}
    ),
    "archaics with gaps": lambda folder, genomes: config(
        apart(folder, genomes, filled_in(genomes, OTHERS, -1))
    ),
    "a target at low coverage": lambda folder, genomes: config(
        low_coverage(genomes, MODERNS[5:10], 0.9).write(folder / "all")
    ),
    "all at low coverage": lambda folder, genomes: config(
        low_coverage(genomes, MODERNS + ARCHAICS, 0.4).write(folder / "all")
    ),
}


@pytest.mark.parametrize("seed, reference", [(1, "Tgt"), (2, "Afr"), (3, "San"), (5, "Tgt")])
@pytest.mark.parametrize("name", SOUND)
def test_sound_data_raise_no_alarm(tmp_path, name, seed, reference):
    assert codes(count(tmp_path, SOUND[name](tmp_path, simulate(seed, reference)))) == set()


def test_simulated_genomes_whose_ref_is_ancestral_raise_no_alarm(tmp_path):
    genomes = simulate()
    is_swapped = genomes.alt == genomes.ancestral
    swapped = replace(
        genomes,
        ref=np.where(is_swapped, genomes.alt, genomes.ref),
        alt=np.where(is_swapped, genomes.ref, genomes.alt),
        alleles=np.where(is_swapped[:, None, None], 1 - genomes.alleles, genomes.alleles),
    )
    roles = {"targets": "Tgt", "african": "Afr", "neanderthal": "Nea"}
    assert codes(count(tmp_path, config(swapped.write(tmp_path / "all"), roles=roles))) == set()


def without_hom_ref(genomes, samples):
    calls = genomes.of(samples)
    return genomes.with_calls(samples, np.where((calls == 0).all(axis=2, keepdims=True), -1, calls))


def common(genomes, least):
    n_alt = genomes.of(MODERNS).sum(axis=(1, 2))
    return genomes.where((n_alt >= least) & (n_alt <= 24 - least))


def damaged(genomes):
    """Deamination turns some of the Neanderthal's reference calls into transitions."""
    is_transition = np.isin(np.char.add(genomes.ref, genomes.alt), ["CT", "GA", "TC", "AG"])
    hit = is_transition & (np.random.default_rng(3).random(len(genomes.ref)) < 0.1)
    return genomes.with_calls(["Nea0"], np.where(hit[:, None, None], [0, 1], genomes.of(["Nea0"])))


def merged_cohort(genomes, samples):
    """Its own file had only the sites at which it varies."""
    calls = genomes.of(samples)
    return genomes.with_calls(samples, np.where((calls == 0).all(axis=(1, 2), keepdims=True), -1, calls))


def reference_in_first_half(genomes, samples):
    is_early = genomes.position < simulated.LENGTH / 2
    return genomes.with_calls(samples, np.where(is_early[:, None, None], 0, genomes.of(samples)))


# name: the config, the code, and what the message must say
BIASED = {
    "merged without 0/0": (
        lambda folder, genomes: config(apart(folder, without_hom_ref(genomes, MODERNS), genomes)),
        "no-reference-calls",
        "panel.vcf: .*variants-only files are merged.*gVCF",
    ),
    "one sample merged without 0/0": (
        lambda folder, genomes: config(apart(folder, without_hom_ref(genomes, ["Tgt3"]), genomes)),
        "no-reference-calls",
        "panel.vcf: the calls of Tgt3 are missing",
    ),
    "a target merged from its own variants": (
        lambda folder, genomes: config(merged_cohort(genomes, MODERNS[5:10]).write(folder / "all")),
        "no-reference-calls",
        "all.vcf: the calls of Tgt0, Tgt1, Tgt2, Tgt3, Tgt4 are missing",
    ),
    "archaics merged from their own variants": (
        lambda folder, genomes: config(merged_cohort(genomes, ARCHAICS).write(folder / "all")),
        "no-reference-calls",
        "all.vcf: the calls of Nea0, Vin0, Den0 are missing",
    ),
    "the outgroup merged without 0/0": (
        lambda folder, genomes: config(without_hom_ref(genomes, ["Ape0"]).write(folder / "all")),
        "no-reference-calls",
        "all.vcf: the calls of Ape0 are missing",
    ),
    "Africans set to the reference in one stretch": (
        lambda folder, genomes: config(reference_in_first_half(genomes, MODERNS[:5]).write(folder / "all")),
        "missing-as-reference",
        r"all.vcf: Afr has not one variant .* [45]\d%",
    ),
    "a panel with a hole": (
        lambda folder, genomes: config(
            apart(folder, genomes.where(abs(genomes.position - 1_500_000) > 600_000), genomes)
        ),
        "panel-covers-part",
        "panel.vcf: .* has not one variant.*include mask",
    ),
    "the Denisovan as the outgroup": (
        lambda folder, genomes: config(
            genomes.write(folder / "all"),
            ancestral={"population": "Den"},
            roles={"targets": "Tgt", "african": "Afr", "neanderthal": "Nea"},
        ),
        "roles-do-not-fit",
        "Den is closer to the archaics",
    ),
    "the Denisovan and a Neanderthal swapped": (
        lambda folder, genomes: config(
            genomes.write(folder / "all"), roles=simulated.ROLES | {"neanderthal2": "Den", "denisovan": "Vin"}
        ),
        "roles-do-not-fit",
        "Nea shares more derived alleles with Vin, in the role denisovan",
    ),
    "archaics set to the reference": (
        lambda folder, genomes: config(filled_in(genomes, ARCHAICS, 0).write(folder / "all")),
        "missing-as-reference",
        r"all.vcf: Nea, Vin, Den .* about [34]\d% .*merge -0.*all-sites",
    ),
    "the outgroup set to the reference": (
        lambda folder, genomes: config(filled_in(genomes, OTHERS, 0, 0.5).write(folder / "all")),
        "missing-as-reference",
        r"all.vcf: Ape .* about [45]\d%",
    ),
    "an array as the panel": (
        lambda folder, genomes: config(
            apart(folder, common(genomes, 3).where(slice(None, None, 4)), genomes)
        ),
        "incomplete-panel",
        "panel.vcf: .*array SNPs.*'absent: reference'",
    ),
    "a panel without rare variants": (
        lambda folder, genomes: config(apart(folder, common(genomes, 2), genomes)),
        "incomplete-panel",
        "panel.vcf: it has next to no rare variants",
    ),
    "a dense array": (
        lambda folder, genomes: config(common(genomes, 2).write(folder / "all")),
        "array-snps",
        "all.vcf: these look like ascertained array SNPs",
    ),
    "AA repeats REF": (
        lambda folder, genomes: config(
            replace(genomes, ancestral=genomes.ref).write(folder / "all"), ancestral={"info": "AA"}
        ),
        "ancestral-is-ref",
        "all.vcf: its INFO tag AA repeats REF .* at every site",
    ),
    "AA repeats REF in part": (
        lambda folder, genomes: config(
            replace(genomes, ancestral=np.where(in_gaps(genomes, 0.5), genomes.ref, genomes.ancestral)).write(
                folder / "all"
            ),
            ancestral={"info": "AA"},
        ),
        "ancestral-is-ref",
        r"in about [45]\d% of the genome",
    ),
    "damage": (
        lambda folder, genomes: config(damaged(genomes).write(folder / "all")),
        "transition-ratio",
        "all.vcf: Nea has .*transversions_only",
    ),
}


@pytest.mark.parametrize("name", BIASED)
def test_biased_data_are_named_with_the_cause(tmp_path, name):
    make, code, phrase = BIASED[name]
    found = findings(tmp_path, make(tmp_path, simulate()))
    assert re.search(phrase, message(found, code)), message(found, code)
    if code != "transition-ratio":
        rows = found.tables["corrected"] + found.tables["fit"]
        if "swapped" in name:  # Q uses neither of the two
            rows = rows[1:]
        assert all(f"({code})" in row["note"] for row in rows)
        assert "%" not in answers_of(found)[0].sentence


def test_a_warning_about_one_target_does_not_affect_the_others(tmp_path):
    data = config(without_hom_ref(simulate(), ["San0", "San1"]).write(tmp_path / "all"))
    fits = findings(tmp_path, data | {"roles": simulated.ROLES | {"targets": ["Tgt", "San"]}}).tables["fit"]
    assert ["no-reference-calls" in fit["note"] for fit in fits] == [False, True]


@pytest.mark.parametrize(
    "command, warns",
    [("merge -0 -o a.vcf", True), ("merge --missing-to-ref", True), ("merge -o a-0.vcf", False)],
)
def test_a_merge_with_missing_to_ref_is_found_in_the_header(tmp_path, command, warns):
    path = write_vcf(tmp_path / "own", SAMPLES, tree_like())
    path.write_text(path.read_text().replace("\n", f"\n##bcftools_mergeCommand={command}\n", 1))
    assert codes(count(tmp_path, settings(path))) == ({"missing-as-reference"} if warns else set())


@pytest.mark.parametrize(
    "records, options, code, phrase",
    [
        ({"step": 5000}, {"block_size": 10**6}, "array-snps", "100% of the gaps"),
        ({"modern_at_archaic_sites": "./."}, {}, "archaic-sites-lost", "were lost"),
        ({"tag_there": "."}, {"ancestral": {"info": "AA"}}, "archaic-sites-lost", "were lost"),
        ({"shared": lambda alt: 1}, {}, "archaic-sites-lost", "no site where only the archaics differ"),
        ({}, {"ancestral": {"fasta": "reference.fa"}}, "ancestral-is-ref", "reference.fa repeats REF"),
    ],
)
def test_sparse_lost_or_unpolarized_sites_get_a_warning(tmp_path, records, options, code, phrase):
    (tmp_path / "reference.fa").write_text(">1\n" + "A" * 60000)
    data = settings(write_vcf(tmp_path / "own", SAMPLES, tree_like(**records)), **options)
    assert phrase in message(count(tmp_path, data), code)


def test_a_panel_that_covers_part_of_the_archaic_is_pointed_out(tmp_path):
    write_vcf(tmp_path / "panel", ["x", "y"], [record("1", p, "A", "G", ["0/0", "0/1"]) for p in (5, 9)])
    write_vcf(tmp_path / "old", ["n", "c"], [record("1", p, "A", "G", ["1/1", "0/0"]) for p in (5, 10**6)])
    data = trio([{"path": "panel.vcf", "absent": "reference"}, {"path": "old.vcf", "absent": "missing"}])
    assert "panel.vcf span only 0%" in message(count(tmp_path, data), "panel-covers-part")


@pytest.mark.parametrize(
    "alt, call, absent, expected",
    [
        ("G", "1/1", "missing", {"absent-should-be-reference"}),
        (".", "0/0", "reference", {"absent-should-be-missing"}),
        ("G", "1/1", "reference", set()),
        (".", "0/0", "missing", set()),
    ],
)
def test_a_wrong_value_of_absent_is_pointed_out(tmp_path, alt, call, absent, expected):
    sites = range(1, 300)
    write_vcf(
        tmp_path / "panel", ["x", "y", "c"], [record("1", p, "A", "G", ["0/0", "0/1", "0/0"]) for p in sites]
    )
    write_vcf(tmp_path / "old", ["n"], [record("1", p, "A", alt, [call]) for p in sites])
    data = trio([{"path": "panel.vcf", "absent": "reference"}, {"path": "old.vcf", "absent": absent}])
    assert codes(count(tmp_path, data)) == expected


def test_a_filter_that_drops_most_records_is_pointed_out_and_can_be_accepted(tmp_path):
    records = [
        record("1", p, "A", "G", ["0/0", "0/1", "1/1", "0/0"], filter_="q" if p % 3 else ".")
        for p in range(1, 200)
    ]
    write_vcf(tmp_path / "own", list("xync"), records)
    assert re.search(
        "67%.*LowQual, q.*accept_filters", message(count(tmp_path, trio("own.vcf")), "mostly-filtered")
    )
    assert not count(tmp_path, trio([{"path": "own.vcf", "accept_filters": "q"}])).warnings
