"""The filter min_gp: which calls it drops, how they are counted, and when its bias is reported."""

import matrices
import numpy as np
import pytest
import simulated
from support import codes, count, filled, message, read_calls, record, refused, trio, write_vcf

from sitepat.errors import SitepatError
from sitepat.pipeline.planning import build_config
from sitepat.stats.estimate import estimate_from_blocks

every_reader = pytest.mark.parametrize("reader", ["auto", "cyvcf2"])
every_form = pytest.mark.parametrize("form", ["plain", "bcf"])

# Each case has ALT, a call as GT:GP, and the bases that are left under min_gp 0.9. R stands for REF.
CALLS = {
    "at the limit": ("G", "0/1:0.1,0.9,0", "GR"),
    "below the limit": ("G", "0/1:0.1,0.899,0.001", ""),
    "at the limit but for rounding": ("G", "0/1:0.1,0.89999992,0", "GR"),
    "an uncertain reference call": ("G", "0|0:0.8,0.2,0", ""),
    "exponents": ("G", "1|1:1e-05,5e-02,9.5e-01", "GG"),
    "GT is not the most probable genotype": ("G", "1|0:0.95,0.05,0", ""),
    "haploid": ("G", "1:0.05,0.95", "G"),
    "haploid and improbable": ("G", "0:0.05,0.95", ""),
    "haploid with diploid GP": ("G", "1:0,0.05,0.95", "G"),
    "two ALTs": ("G,T", "2|1:0,0,0.05,0,0.95,0", "GT"),
    "two ALTs and improbable": ("G,T", "0/2:0,0,0.95,0.05,0,0", ""),
    "triploid": ("G", "1/0/1:0,0.05,0.95,0", "GGR"),
    "triploid and improbable": ("G", "0/0/1:0,0.05,0.95,0", ""),
    "half call": ("G", "./1:0,0.05,0.95", "G"),
    "uncertain half call": ("G", "./1:0,0.5,0.5", ""),
    "GP is a dot": ("G", "0/1:.", "GR"),
    "GP is three dots": ("G", "0/1:.,.,.", "GR"),
    "GP is left out": ("G", "0/1", "GR"),
}


@every_reader
@every_form
def test_a_call_is_kept_if_its_own_genotype_is_probable_enough(tmp_path, form, reader):
    # The second sample has the longest GP, so that BCF pads that of the first.
    records = []
    for position, (alt, call, _) in enumerate(CALLS.values(), 1):
        records.append(record("1", position, "A", alt, [call, "0/0:1,0,0,0,0,0,0"], format_="GT:GP"))
    source = {"path": str(write_vcf(tmp_path / "own", ["s", "other"], records, form)), "min_gp": 0.9}
    found = read_calls(tmp_path, source, {"P": ["s"]}, "1", range(1, len(CALLS) + 1), reader=reader)
    kept = {name: bases for name, (bases,) in zip(CALLS, found.values(), strict=True)}
    assert kept == {name: bases for name, (_, _, bases) in CALLS.items()}


@every_reader
def test_a_dropped_call_of_a_single_sample_is_not_taken_for_reference(tmp_path, reader):
    calls = ["0/0:1", "0/0:0.6", "0/0:1"]
    records = [record("1", at, "A", ".", [call], format_="GT:GP") for at, call in enumerate(calls, 1)]
    source = {"path": str(write_vcf(tmp_path / "own", ["s"], records)), "min_gp": 0.9, "absent": "reference"}
    found = read_calls(tmp_path, source, {"P": ["s"]}, "1", [1, 2, 3], reader=reader)
    assert found == {1: ["RR"], 2: [""], 3: ["RR"]}


@every_reader
def test_an_uncertain_call_stays_missing_when_split_records_are_joined(tmp_path, reader):
    records = [
        record("1", 5, "A", "G", ["0/0:1,0,0", "0/0:1,0,0", "1/1:0,0,1"], format_="GT:GP"),
        record("1", 5, "A", "T", ["0/1:0.4,0.6,0", "0/1:0,1,0", "0/0:0,0,0"], format_="GT:GP"),
    ]
    source = {"path": str(write_vcf(tmp_path / "own", list("abc"), records)), "min_gp": 0.9}
    found = read_calls(tmp_path, source, {name: [name] for name in "abc"}, "1", [5], reader=reader)
    assert found == {5: ["", "TR", "GG"]}


def write_quartet(folder, target_calls, form="plain"):
    records = []
    for position, call in enumerate(target_calls, 1):
        records.append(record("1", position, "A", "G", ["0/0", call, "1/1", "0/0"], format_="GT:GP"))
    return str(write_vcf(folder / "own", list("xync"), records, form))


@every_reader
def test_dropped_calls_are_counted_apart_from_those_that_the_file_lacks(tmp_path, reader):
    path = write_quartet(tmp_path, ["0/1:0,1,0", "0/1:0.4,0.6,0", "1/1:0,0.2,0.8", "./.:0.3,0.3,0.4"])
    counts = count(tmp_path, trio([{"path": path, "min_gp": 0.9}], reader=reader))
    of_calls = [row for row in counts.accounts if row["source"].startswith("calls of")]
    dropped = {row["reason"]: row["count"] for row in of_calls if row["status"] == "dropped"}
    assert dropped == {"below min_gp": 2, "no call, or DP 0": 1}
    (quality,) = (row for row in counts.quality if row["population"] == "y")
    assert quality["below_min_gp"] == 2
    assert quality["missing"] == 0.75


@every_reader
@every_form
@pytest.mark.parametrize("values", ["30,0,45", "-3,0,-4.5"])
def test_gp_on_another_scale_is_refused(tmp_path, values, form, reader):
    path = write_quartet(tmp_path, [f"0/1:{values}"], form)
    refused(tmp_path, trio([{"path": path, "min_gp": 0.9}], reader=reader), "own", "Phred-scaled", "min_gp")


@every_form
def test_gp_is_ignored_without_the_filter(tmp_path, form):
    source = {"path": write_quartet(tmp_path, ["0/1:30,0,45"], form)}
    assert read_calls(tmp_path, source, {"P": ["y"]}, "1", [1]) == {1: ["GR"]}


def test_a_vcf_without_gp_gets_a_warning(tmp_path):
    path = write_vcf(tmp_path / "own", list("xync"), [record("1", 1, "A", "G", ["0/0", "0/1", "1/1", "0/0"])])
    path.write_text(path.read_text().replace("ID=GP,", "ID=XP,"))
    counts = count(tmp_path, trio([{"path": str(path), "min_gp": 0.9}]))
    assert "min_gp" in message(counts, "filter-field-absent")


def test_a_packed_source_gets_a_warning(tmp_path):
    data = matrices.DataSet([("1", 1, 0, "G", "A")], np.array([[0, 1, 2, 0]]), tuple("xync"))
    counts = count(tmp_path, trio([{"path": str(matrices.write(tmp_path, data, "bed")), "min_gp": 0.9}]))
    assert "min_gp" in message(counts, "filter-field-absent")


@pytest.mark.parametrize("value", [99, -0.1, "high", float("nan"), True])
def test_a_value_that_is_no_probability_is_refused_by_name(tmp_path, value):
    with pytest.raises(SitepatError, match="min_gp"):
        build_config(trio([{"path": "own.vcf", "min_gp": value}]), tmp_path)


def write_imputed(path, genomes, depth, samples=simulated.SAMPLES):
    """Write the true calls, with the GP that the target's samples get from reads of this mean depth.

    GP is the posterior under Hardy-Weinberg proportions, with the allele's frequency among the modern
    samples. The calls themselves are right, so any bias comes from the filter.
    """
    chance = np.random.default_rng(1)
    copies = genomes.alleles.sum(axis=2)
    frequency = (copies[:, :12].sum(axis=1, keepdims=True) + 0.1) / 24.2
    prior = np.stack([(1 - frequency) ** 2, 2 * frequency * (1 - frequency), frequency**2], axis=-1)
    alt_share = np.array([0.002, 0.5, 0.998])
    n_reads = chance.poisson(depth, copies.shape)
    n_alt = chance.binomial(n_reads, alt_share[copies])[..., None]
    posterior = prior * alt_share**n_alt * (1 - alt_share) ** (n_reads[..., None] - n_alt)
    posterior /= posterior.sum(axis=-1, keepdims=True)

    records = []
    for site, position in enumerate(genomes.position):
        calls = [("0/0", "0/1", "1/1")[each] for each in copies[site]]
        for sample in range(5, 10):
            calls[sample] += ":{:.3f},{:.3f},{:.3f}".format(*posterior[site, sample])
        calls = [calls[simulated.SAMPLES.index(sample)] for sample in samples]
        records.append(record("1", position, genomes.ref[site], genomes.alt[site], calls, format_="GT:GP"))
    return str(write_vcf(path, samples, records))


def f_hat_and_counts(folder, sources, target):
    roles = simulated.ROLES | {"targets": target}
    counts = count(folder, simulated.config(sources, roles=roles))
    estimates = estimate_from_blocks(filled(roles), counts.blocks)
    (f_hat,) = (each for each in estimates if each.case.statistic == "f_hat")
    return f_hat.numerator / f_hat.denominator, counts


@pytest.fixture(scope="module")
def genomes():
    return simulated.simulate().where(slice(20_000))


@pytest.mark.parametrize("target, has_own_file", [("Tgt", False), ("Tgt0", True)])
def test_a_filter_that_biases_the_answer_is_reported(tmp_path, genomes, target, has_own_file):
    samples = [target] if has_own_file else simulated.SAMPLES
    imputed = {"path": write_imputed(tmp_path / "shallow", genomes, 1, samples), "absent": "missing"}
    others = []
    if has_own_file:
        rest = [sample for sample in simulated.SAMPLES if sample != target]
        others.append({"path": genomes.write(tmp_path / "rest", rest), "absent": "missing"})
    true_value, unfiltered = f_hat_and_counts(tmp_path, [imputed, *others], target)
    value, filtered = f_hat_and_counts(tmp_path, [imputed | {"min_gp": 0.99}, *others], target)
    assert "missing-not-at-random" not in codes(unfiltered)
    assert value < 0.8 * true_value
    assert "min_gp" in message(filtered, "missing-not-at-random")


def test_a_filter_that_leaves_the_answer_alone_is_not_reported(tmp_path, genomes):
    imputed = {"path": write_imputed(tmp_path / "deep", genomes, 15)}
    true_value, _ = f_hat_and_counts(tmp_path, [imputed], "Tgt")
    value, filtered = f_hat_and_counts(tmp_path, [imputed | {"min_gp": 0.99}], "Tgt")
    assert filtered.quality[0]["below_min_gp"] > 0
    assert value == pytest.approx(true_value, rel=0.05)
    assert "missing-not-at-random" not in codes(filtered)


@pytest.mark.parametrize("most_tallied_singly, row", [(20, "Tgt0"), (0, "other individuals")])
def test_the_dropped_calls_of_individuals_are_counted_and_tested(
    tmp_path, monkeypatch, genomes, most_tallied_singly, row
):
    monkeypatch.setattr("sitepat.sources.survey._MOST_TALLIED_SINGLY", most_tallied_singly)
    rest = [sample for sample in simulated.SAMPLES if sample != "Tgt0"]
    sources = [
        {
            "path": write_imputed(tmp_path / "shallow", genomes, 1, ["Tgt0"]),
            "absent": "missing",
            "min_gp": 0.99,
        },
        {"path": genomes.write(tmp_path / "rest", rest), "absent": "missing"},
    ]
    config = simulated.config(sources)
    roles = {role: name for role, name in config["roles"].items() if role != "targets"}
    counts = count(tmp_path, config | {"roles": roles, "individuals": ["Tgt0"]})
    (quality,) = (each for each in counts.quality if each["population"] == row)
    assert quality["below_min_gp"] > 0
    assert "missing-not-at-random" in codes(counts)
