"""The sparse path for the individuals of a VCF, against the plain one, where each sample is a population."""

import random
from dataclasses import replace

import numpy as np
import pytest
from support import record, refused, write_vcf

from sitepat.individuals.region_sums import IndividualSettings
from sitepat.individuals.sums import count_individuals
from sitepat.parallel import Workers
from sitepat.pipeline.planning import build_config, make_plan
from sitepat.sites.regions import JoinedRegion, region_between
from sitepat.sources.records import ALTERNATE, HETEROZYGOUS, REFERENCE
from sitepat.sources.substitutions import substitution_between
from sitepat.sources.survey import survey_inputs
from sitepat.stats.polarize import polarize
from sitepat.store import fill
from sitepat.store.fill import fill_store
from sitepat.store.sparse_genotypes import to_table

ROLES = {"african": "afr", "neanderthal": "nea", "denisovan": "den"}
N_POSITIONS = 600
BLOCK_SIZE = 150
PSEUDO_HAPLOID, NEVER_CALLED = 1, 2  # numbers of samples


def reference_at(position):
    return "ACGT"[position * position // 3 % 4]


def odd_calls(chance, n_samples, n_alleles):
    """Return mostly one genotype, and also missing, half-missing, haploid and tetraploid calls."""
    alleles = [str(allele) for allele in range(n_alleles)]
    ploidies = chance.choice([[2], [1, 2, 2, 4]])
    commonest = chance.choice(["0|0", "0|0", "0/0", "./.", f"{alleles[-1]}|{alleles[-1]}"])
    share_of_others = chance.choice([0.02, 0.2, 0.9])
    calls = []
    for sample in range(n_samples):
        call = commonest
        if chance.random() < share_of_others:
            call = "|".join(chance.choices([*alleles, *alleles, "."], k=chance.choice(ploidies)))
        if sample == PSEUDO_HAPLOID:
            call = f"{call[0]}/{call[0]}"
        calls.append("./." if sample == NEVER_CALLED else call)
    return calls


def odd_records(n_samples):
    """Return records of every kind that bears on a sample's call at a site."""
    chance = random.Random(n_samples)
    records = []
    for position in sorted(chance.sample(range(1, N_POSITIONS), N_POSITIONS // 2)):
        ref = reference_at(position)
        alts = chance.sample(sorted(set("ACGT") - {ref}), 2)
        kind = chance.choice(
            [*["snp"] * 6, "two", "split", "block", "LEN", "bases", "filtered", "indel", "ref"]
        )
        fields = {"filter_": "q" if kind == "filtered" else "."}
        alt = {"two": ",".join(alts), "block": "<*>", "LEN": "<*>", "indel": ref + "T", "ref": "."}.get(
            kind, alts[0]
        )
        calls = odd_calls(chance, n_samples, {"two": 3, "block": 1, "LEN": 1, "ref": 1}.get(kind, 2))
        if kind == "bases":
            ref, alt = ref + "A", alts[0] + "C"
        if kind == "block":
            fields["info"] = f"END={position + chance.randint(1, 9)}"
        if kind == "LEN":
            calls = [f"{call}:{chance.choice('147')}" for call in calls]
            fields["format_"] = "GT:LEN"
        if kind == "snp" and chance.random() < 0.3:
            calls = [f"{call}:{chance.choice('299')}" for call in calls]
            fields["format_"] = "GT:DP"
        if kind == "split":
            calls = chance.choices(["0/0", "0/1"], k=n_samples)
            second = chance.choices(["0/0", "0/1", "./."], k=n_samples)
            if n_samples > NEVER_CALLED:
                calls[NEVER_CALLED] = second[NEVER_CALLED] = "./."
            records.append(record("1", position, ref, alts[1], second))
        records.append(record("1", position, ref, alt, calls, **fields))
    return records


def role_records():
    """Return a record for every position. The ancestral base is REF, ALT or a third base."""
    chance = random.Random(0)
    records = []
    for position in range(1, N_POSITIONS):
        ref = reference_at(position)
        alt, third = chance.sample(sorted(set("ACGT") - {ref}), 2)
        calls = chance.choices(["0/0", "0/0", "0/0", "0/1", "1/1", "./."], k=len(ROLES))
        ancestral = chance.choice([ref, ref, alt, third])
        records.append(record("1", position, ref, alt, calls, info=f"AA={ancestral}"))
    return records


def make_config(folder, samples, records, form="plain", **source):
    roles_file = write_vcf(folder / "roles", list(ROLES.values()), role_records())
    panel = {"path": str(write_vcf(folder / "panel", samples, records, form)), "absent": "missing"} | source
    return {
        "genotypes": [{"path": str(roles_file), "absent": "missing"}, panel],
        "populations": {name: [name] for name in [*ROLES.values(), *samples]},
        "ancestral": {"info": "AA"},
        "roles": ROLES,
        "individuals": samples,
        "block_size": BLOCK_SIZE,
    }


def plain_sums(catalog, store, samples, settings):
    """Return the (individuals, blocks, columns) sums, with every sample joined as a population."""
    region = region_between(catalog, store, "1", 1, N_POSITIONS)
    joined = JoinedRegion(region, [*settings.populations, *samples], settings.ancestral)
    (sites,) = joined.sites(joined.variant_positions())
    derived = polarize(sites.counts, sites.ancestral)
    frequency = dict(zip(settings.populations, derived.frequency, strict=False))
    substitution = substitution_between(sites.ancestral[derived.site], derived.allele)
    values = settings.columns.site_values(frequency, derived.frequency[-len(samples) :], substitution)
    block = (sites.position[derived.site] - 1) // BLOCK_SIZE
    return np.stack([values[:, :, block == number].sum(axis=2) for number in np.unique(block)], axis=1)


@pytest.fixture(
    scope="module",
    params=[
        (1, "plain", {"absent": "reference"}),
        (70, "bgzf", {"absent": "reference", "exclude": "mask.bed"}),
        (70, "bcf", {}),
        (5, "plain", {"reader": "cyvcf2"}),
    ],
    ids=["one sample", "text with a mask", "BCF", "strict reader"],
)
def both_ways(request, tmp_path_factory):
    """The sparse path's sums and numbers of calls, and then the plain path's."""
    n_samples, form, options = request.param
    folder = tmp_path_factory.mktemp("stored")
    (folder / "mask.bed").write_text("1\t200\t240\n")
    samples = [f"s{number}" for number in range(n_samples)]
    source = {"min_depth": 5} | {key: value for key, value in options.items() if key != "reader"}
    config = make_config(folder, samples, odd_records(n_samples), form, **source)
    plan = make_plan(build_config(config | {"reader": options.get("reader", "auto")}, folder))
    inputs = replace(plan.inputs, needed=dict.fromkeys(config["populations"], "roles"))
    catalog = fill_store(survey_inputs(inputs), plan.work, 3000, Workers())
    settings = IndividualSettings(plan.roles, inputs.ancestral, plan.block_grid(catalog), False)

    counted = count_individuals(catalog, plan.work, plan.work / "sums", {}, settings, Workers())
    sums = np.concatenate([batch for _, batch in counted.batches()])
    order = list(counted.populations)
    by_class = np.array(catalog.sources[1].calls)[[list(catalog.sources[1].members).index(s) for s in order]]
    calls = by_class[:, [REFERENCE, HETEROZYGOUS, ALTERNATE]].sum(axis=1)
    plain_calls = np.column_stack([calls, by_class[:, HETEROZYGOUS]])
    return sums, counted.calls, plain_sums(catalog, plan.work, order, settings), plain_calls


def test_the_sums_are_those_of_each_sample_as_a_population(both_ways):
    sums, _, expected, _ = both_ways
    assert np.count_nonzero(expected[0]) > expected[0].size / 2
    np.testing.assert_allclose(sums, expected, rtol=1e-12, atol=1e-12)


def test_the_numbers_of_calls_are_those_of_each_sample_as_a_population(both_ways):
    _, calls, _, expected = both_ways
    np.testing.assert_array_equal(calls, expected)


def test_an_individual_without_calls_has_sums_of_exactly_zero(tmp_path):
    samples = [f"s{number}" for number in range(9)]
    plan = make_plan(build_config(make_config(tmp_path, samples, odd_records(9)), tmp_path))
    catalog = fill_store(plan.survey, plan.work, 3000, Workers())
    settings = IndividualSettings(plan.roles, plan.inputs.ancestral, plan.block_grid(catalog), False)
    counted = count_individuals(catalog, plan.work, plan.work / "sums", {}, settings, Workers())
    ((_, sums),) = counted.batches()
    assert np.flatnonzero(~sums.any(axis=(1, 2))).tolist() == [NEVER_CALLED]


@pytest.mark.parametrize("n_individuals", [1, 63, 64, 130])
def test_a_sparse_table_gives_back_its_genotypes(n_individuals):
    chance = np.random.default_rng(n_individuals)
    distinct_rows = chance.choice([2, 0, 257, 2**31], (30, n_individuals), p=[0.7, 0.1, 0.1, 0.1])
    genotypes = distinct_rows.repeat(2, axis=0).astype(np.uint32)
    first_row, table = to_table(genotypes, np.arange(60))
    assert len(first_row) <= 31
    rows = np.repeat(np.arange(len(first_row) - 1), np.diff(first_row))
    np.testing.assert_array_equal(table.to_dense(rows, n_individuals), genotypes)


def test_the_store_is_read_again_only_for_other_individuals(tmp_path, monkeypatch):
    config = make_config(tmp_path, ["s0", "s1"], odd_records(2))
    config["roles"] = ROLES | {"targets": "s0"}
    read = []
    store_chunk = fill.store_chunk
    monkeypatch.setattr(
        fill, "store_chunk", lambda *given: read.append(given[0].path.stem) or store_chunk(*given)
    )

    def files_read(individuals):
        read.clear()
        plan = make_plan(build_config(config | {"individuals": individuals}, tmp_path))
        fill_store(plan.survey, plan.work, 10**6, Workers())
        return sorted(read)

    assert files_read(["s0", "s1"]) == ["panel", "roles"]
    assert files_read(None) == []
    assert files_read(["s1"]) == ["panel"]


def test_a_call_with_hundreds_of_alleles_is_refused_as_an_individual(tmp_path):
    pool = record("1", 5, reference_at(5), "T", ["/".join("0" * 256)])
    refused(tmp_path, make_config(tmp_path, ["pool"], [pool]), r"panel.vcf, line \d+", "over 255 copies")
