"""Calls that are missing because of their genotype are found, whatever the cause. Unbiased gaps are not."""

import matrices
import numpy as np
import pytest
import simulated
from simulated import MODERNS, OTHERS, SAMPLES, config, simulate
from support import codes, count, message

from sitepat.qc.missing_calls import CODES
from sitepat.qc.missingness import CallMatrix, Loss, find_biased_missingness
from sitepat.qc.selected_sites import find_selection_for_alt

AFRICANS = list(range(5))
TARGETS = list(range(5, 10))
EVERYONE = list(range(len(SAMPLES)))


def copies_of_alt(seed=1, reference="Tgt"):
    return simulate(seed, reference).alleles.sum(axis=2)[:20_000]


def findings(copies, is_missing, knows_ref=True, least_copies=1):
    """Return the findings for a variants-only file with these genotypes and missing calls."""
    alt = np.where(is_missing, 0, copies)
    called = np.where(is_missing, 0, 2)
    kept = alt.sum(axis=1) >= least_copies
    if not knows_ref:
        alt = called - alt
    return find_biased_missingness(CallMatrix(alt[kept], called[kept], knows_ref), [TARGETS, EVERYONE])


def only(columns, is_missing):
    return is_missing & np.isin(EVERYONE, columns)


def by_chance(copies, share):
    return np.random.default_rng(1).random(copies.shape) < share


def merged(copies, batch):
    return only(batch, (copies[:, batch] == 0).all(axis=1, keepdims=True))


@pytest.mark.parametrize("knows_ref", [True, False])
@pytest.mark.parametrize("batch", [[3], TARGETS, [0, 1, 5, 6, 10], list(range(12)), [12, 13, 14]], ids=str)
def test_a_batch_that_was_merged_from_its_own_variants_is_found_whole(batch, knows_ref):
    copies = copies_of_alt()
    found = findings(copies, merged(copies, batch) | by_chance(copies, 0.03), knows_ref)
    assert [(each.loss, each.columns) for each in found] == [(Loss.ALL_REFERENCE, batch)]


@pytest.mark.parametrize(
    "columns, shares, loss",
    [
        (EVERYONE, [0, 1, 0], Loss.VARIANT),
        (EVERYONE, [0.05, 0.5, 0.05], Loss.VARIANT),
        ([6], [0, 1, 0], Loss.VARIANT),
        ([0, 1, 2, 3, 4], [0, 0, 0.6], Loss.VARIANT),
        (TARGETS, [0.4, 0.1, 0.1], Loss.REFERENCE),
        ([13], [0.5, 0, 0], Loss.REFERENCE),
    ],
)
def test_a_genotype_that_is_lost_more_often_is_found(columns, shares, loss):
    copies = copies_of_alt()
    found = findings(copies, only(columns, by_chance(copies, np.array(shares)[copies])))
    assert {each.loss for each in found} == {loss}
    assert {column for each in found for column in each.columns} <= set(columns)


def hard_sites(copies):
    return by_chance(copies, np.random.default_rng(2).beta(1, 2, (len(copies), 1)))


def in_stretches(copies, columns):
    is_gap = np.random.default_rng(3).random(len(copies)) < 0.4
    return only(columns, is_gap[np.arange(len(copies)) // 30, None])


def off_panel(copies, is_on_panel):
    return only(TARGETS, ~is_on_panel[:, None] | by_chance(copies, 0.2))


def minor_copies(copies):
    in_moderns = copies[:, :12].sum(axis=1)
    return np.minimum(in_moderns, 24 - in_moderns)


UNBIASED = {
    "low coverage": lambda copies: by_chance(copies, np.linspace(0.05, 0.95, len(SAMPLES))),
    "sites that are hard for everyone": hard_sites,
    "one mask on the archaics and the ape": lambda copies: in_stretches(copies, [12, 13, 14, 15]),
    "one mask on the moderns": lambda copies: in_stretches(copies, list(range(12))),
    "capture at random sites": lambda copies: off_panel(copies, by_chance(copies[:, 0], 0.7)),
    "capture at common SNPs": lambda copies: off_panel(copies, minor_copies(copies) >= 2),
    "capture at an African's heterozygotes": lambda copies: off_panel(copies, copies[:, 0] == 1),
}


@pytest.mark.parametrize("seed, reference", [(1, "Tgt"), (2, "Afr")])
@pytest.mark.parametrize("form", ["diploid", "pseudo-haploid", "filtered by frequency"])
@pytest.mark.parametrize("name", UNBIASED)
def test_unbiased_missingness_is_not_reported(name, form, seed, reference):
    copies = copies_of_alt(seed, reference)
    is_missing = UNBIASED[name](copies)
    if form == "pseudo-haploid":
        copies = 2 * simulate(seed, reference).alleles[:20_000, :, 0]
    assert findings(copies, is_missing, least_copies=3 if "filtered" in form else 1) == []


@pytest.mark.parametrize("kept", [[0, 5], [0, 5, 6], [0, 1, 5]], ids=str)
def test_merged_batches_are_found_in_a_subset_of_a_few_samples(kept):
    copies = copies_of_alt()
    is_missing = (merged(copies, AFRICANS) | merged(copies, TARGETS))[:, kept]
    calls = CallMatrix(np.where(is_missing, 0, copies[:, kept]), np.where(is_missing, 0, 2))
    assert {each.loss for each in find_biased_missingness(calls, [])} & {Loss.REFERENCE, Loss.ALL_REFERENCE}


@pytest.mark.parametrize("kept", [[0, 5], [1, 5, 6], [5, 12], [0, 5, 12, 15], [5, 6, 7, 8, 9, 12]], ids=str)
@pytest.mark.parametrize("name", UNBIASED)
def test_unbiased_missingness_is_not_reported_in_a_few_samples(name, kept):
    copies = copies_of_alt()
    is_missing = UNBIASED[name](copies)[:, kept]
    alt = np.where(is_missing, 0, copies[:, kept])
    is_variant = alt.any(axis=1)
    calls = CallMatrix(alt[is_variant], np.where(is_missing, 0, 2)[is_variant])
    assert find_biased_missingness(calls, []) == []


def with_the_ape_as_reference(copies):
    return np.where(copies[:, -1:] == 2, 2 - copies, copies)


def test_a_partial_loss_of_reference_calls_is_found_when_ref_is_ancestral():
    copies = with_the_ape_as_reference(copies_of_alt())
    is_lost = merged(copies, AFRICANS) & by_chance(copies[:, :1], 0.5)
    assert {each.loss for each in findings(copies, is_lost)} == {Loss.REFERENCE}


@pytest.mark.parametrize("name", UNBIASED)
def test_unbiased_missingness_is_not_reported_when_ref_is_ancestral(name):
    copies = with_the_ape_as_reference(copies_of_alt())
    assert findings(copies, UNBIASED[name](copies)) == []


def complete_calls(copies, knows_ref=True):
    return CallMatrix(copies, np.full_like(copies, 2), knows_ref)


def where_each_batch_varies(copies, batches):
    return copies[np.all([copies[:, batch].any(axis=1) for batch in batches], axis=0)]


@pytest.mark.parametrize("columns", [range(10), EVERYONE], ids=["moderns", "everyone"])
@pytest.mark.parametrize("batches", [[AFRICANS, TARGETS], [[0, 2, 4, 6, 8], [1, 3, 5], [7, 9]]], ids=str)
def test_merged_batches_are_found_after_a_filter_on_missing_calls(batches, columns):
    copies = where_each_batch_varies(copies_of_alt(), batches)[:, list(columns)]
    assert [each.loss for each in find_selection_for_alt(complete_calls(copies))] == [
        Loss.SITES_WITH_RARE_ALT
    ]


@pytest.mark.parametrize("is_swapped", [False, True])
def test_merged_single_samples_are_found_after_a_filter_whichever_allele_comes_first(is_swapped):
    copies = where_each_batch_varies(copies_of_alt(), [[0], [5], [6]])[:, [0, 5, 6]]
    if is_swapped:
        copies = 2 - copies
    assert find_selection_for_alt(complete_calls(copies, knows_ref=False)) != []


@pytest.mark.parametrize("is_swapped", [False, True])
def test_merged_batches_are_found_after_a_filter_whichever_allele_comes_first(is_swapped):
    copies = where_each_batch_varies(copies_of_alt(), [AFRICANS, TARGETS])[:, :10]
    if is_swapped:
        copies = 2 - copies
    assert find_selection_for_alt(complete_calls(copies, knows_ref=False)) != []


def minor_allele_as_ref(copies):
    return np.where(copies.mean(axis=1, keepdims=True) < 1, 2 - copies, copies)


SOUND_SITES = {
    "all sites": lambda copies: copies,
    "a filter on the minor allele count": lambda copies: copies[minor_copies(copies) >= 3],
    "no singletons": lambda copies: copies[~np.isin(copies.sum(axis=1), [1, 2 * len(SAMPLES) - 1])],
    "an African's heterozygotes": lambda copies: copies[copies[:, 0] == 1],
    "REF is ancestral": with_the_ape_as_reference,
    "REF is derived": lambda copies: 2 - with_the_ape_as_reference(copies),
    "REF is the minor allele": minor_allele_as_ref,
}


@pytest.mark.parametrize("knows_ref", [True, False])
@pytest.mark.parametrize(
    "columns", [range(12), EVERYONE, [*EVERYONE, 15]], ids=["moderns", "all", "two apes"]
)
@pytest.mark.parametrize("name", SOUND_SITES)
def test_arrays_and_other_allele_orders_are_not_taken_for_a_merge(name, columns, knows_ref):
    copies = SOUND_SITES[name](copies_of_alt())[:, list(columns)]
    assert find_selection_for_alt(complete_calls(copies, knows_ref)) == []


def without(genomes, samples, is_lost):
    return genomes.with_calls(samples, np.where(is_lost[..., None], -1, genomes.of(samples)))


def free_statistic(genotypes):
    """Return a config with one D statistic and no roles."""
    statistics = [{"D": ["Tgt", "Afr", "Nea", "Ape"]}]
    return {"genotypes": genotypes, "populations": simulated.POPULATIONS, "statistics": statistics}


@pytest.fixture(scope="module")
def genomes():
    return simulate().where(slice(12_000))


def test_batches_that_cut_across_populations_are_named_and_the_cure_works(tmp_path, genomes):
    batches = [SAMPLES[::2], SAMPLES[1::2]]
    mixed = genomes
    for batch in batches:
        mixed = without(mixed, batch, (genomes.of(batch) == 0).all(axis=(1, 2))[:, None])
    warning = message(count(tmp_path, config(mixed.write(tmp_path / "all"))), "no-reference-calls")
    assert "Afr0, Afr1, Afr2" in warning
    assert "Give each batch's own file as a source, with 'absent: reference'" in warning

    sources = []
    for number, batch in enumerate(batches):
        path = genomes.variable_in(batch).write(tmp_path / f"batch{number}", batch)
        sources.append({"path": path, "absent": "reference"})
    apart = count(tmp_path, config(sources))
    assert codes(apart) == set()
    np.testing.assert_allclose(
        apart.exclusive, count(tmp_path, config(genomes.write(tmp_path / "all"))).exclusive
    )


def test_a_batch_is_found_through_samples_that_no_role_needs(tmp_path, genomes):
    batch = MODERNS[5:]
    mixed = without(genomes, batch, (genomes.of(batch) == 0).all(axis=(1, 2))[:, None])
    data = config(mixed.write(tmp_path / "all"), roles=simulated.ROLES | {"targets": "Tgt0"})
    assert "the calls of Tgt0 are missing" in message(count(tmp_path, data), "no-reference-calls")


def test_lost_heterozygotes_show_in_a_plink_file_with_only_free_statistics(tmp_path, genomes):
    copies = genomes.alleles.sum(axis=2)[:6000]
    snps = [
        ("1", at, 0, alt, ref)
        for at, ref, alt in zip(genomes.position, genomes.ref, genomes.alt, strict=True)
    ]
    data = matrices.DataSet(snps[:6000], np.where(copies == 1, matrices.NO_CALL, copies), tuple(SAMPLES))
    settings = free_statistic(str(matrices.write(tmp_path, data, "bed")))
    assert "--hard-call-threshold" in message(count(tmp_path, settings), "missing-not-at-random")


def test_a_merge_and_a_filter_are_reported_in_a_run_with_only_free_statistics(tmp_path, genomes):
    filtered = genomes.variable_in(MODERNS[:5]).variable_in(MODERNS[5:])
    data = free_statistic(simulated.apart(tmp_path, filtered, genomes))
    assert "F_MISSING" in message(count(tmp_path, data), "no-reference-calls")


def test_a_panel_that_covers_part_is_reported_in_a_run_with_only_free_statistics(tmp_path, genomes):
    data = free_statistic(simulated.apart(tmp_path, genomes.where(slice(6000)), genomes))
    assert codes(count(tmp_path, data)) == {"panel-covers-part"}


def test_a_panel_of_common_snps_is_reported_in_a_run_with_only_free_statistics(tmp_path, genomes):
    n_alt = genomes.of(MODERNS[:10]).sum(axis=(1, 2))
    data = free_statistic(simulated.apart(tmp_path, genomes.where((n_alt > 2) & (n_alt < 18)), genomes))
    assert codes(count(tmp_path, data)) == {"incomplete-panel"}


def test_a_sound_panel_raises_no_alarm_in_a_run_with_only_free_statistics(tmp_path, genomes):
    assert codes(count(tmp_path, free_statistic(simulated.apart(tmp_path, genomes, genomes)))) == set()


def test_a_source_of_one_sample_is_tested_against_the_other_sources(tmp_path, genomes):
    alone = ["Tgt0"]
    filtered = without(genomes, alone, genomes.of(alone).sum(axis=2) == 1)
    sources = [
        {"path": filtered.write(tmp_path / "own", alone), "absent": "missing"},
        {
            "path": genomes.write(tmp_path / "rest", [*MODERNS[:5], *MODERNS[6:], *OTHERS]),
            "absent": "missing",
        },
    ]
    counts = count(tmp_path, config(sources, roles=simulated.ROLES | {"targets": ["Tgt0", "San"]}))
    assert [each.populations for each in counts.warnings if each.code in CODES] == [("Tgt0",)]


def test_single_calls_that_were_set_to_the_reference_are_found(tmp_path):
    genomes = simulate()
    is_shallow = np.random.default_rng(1).random(genomes.of(MODERNS).shape[:2]) < 0.3
    filled = genomes.with_calls(MODERNS, np.where(is_shallow[..., None], 0, genomes.of(MODERNS)))
    counts = count(tmp_path, config(filled.write(tmp_path / "all")))
    assert "missing2ref" in message(counts, "missing-as-reference")


@pytest.mark.parametrize("share, warns", [(0.3, False), (0.9, True)])
def test_gaps_in_a_variants_only_panel_matter_once_a_whole_population_is_missing(
    tmp_path, genomes, share, warns
):
    targets = MODERNS[5:10]
    gaps = np.random.default_rng(1).random((len(genomes.ref), len(targets))) < share
    counts = count(tmp_path, config(simulated.apart(tmp_path, without(genomes, targets, gaps), genomes)))
    assert ("missing-not-at-random" in codes(counts)) == warns


@pytest.mark.parametrize("seed", range(3))
def test_lost_heterozygotes_show_in_ten_samples_at_two_thousand_snps(seed):
    chance = np.random.default_rng(seed)
    copies = chance.binomial(2, chance.uniform(0, 1, (2000, 1)), (2000, 10))
    is_lost = (copies == 1) & (chance.random(copies.shape) < 0.5)
    calls = CallMatrix(np.where(is_lost, 0, copies), np.where(is_lost, 0, 2), knows_ref=False)
    assert {each.loss for each in find_biased_missingness(calls, [list(range(10))])} == {Loss.VARIANT}


def test_one_sample_among_many_is_found():
    chance = np.random.default_rng(1)
    copies = chance.binomial(2, chance.beta(0.3, 1, (5000, 1)), (5000, 100))
    is_missing = chance.random(copies.shape) < 0.02
    is_missing[:, 7] |= copies[:, 7] == 1
    found = find_biased_missingness(
        CallMatrix(np.where(is_missing, 0, copies), np.where(is_missing, 0, 2)), []
    )
    assert [(each.loss, each.columns) for each in found] == [(Loss.VARIANT, [7])]
