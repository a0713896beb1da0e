"""Wrong calls and damage are measured in each individual, and removed from its corrected values."""

from dataclasses import replace

import numpy as np
import pytest

from sitepat.count.counts import Counts
from sitepat.fitting.data_errors import ErrorModel, change_per_wrong_call
from sitepat.simulate.genomes import file_or_name
from studies import damaged_genomes as damaged
from studies.damaged_genomes import Copy
from studies.wrong_calls import analyse

# Three times the errors of the study, so that their effect stands clear of the noise of a short genome.
ERROR, DAMAGE = 0.0045, 0.012
COPIES = {
    "clean": Copy("one"),
    "error": Copy("one", error=ERROR),
    "damage": Copy("one", damage=DAMAGE),
    "haploid_clean": Copy("one", is_pseudo_haploid=True),
    "haploid_both": Copy("one", ERROR, DAMAGE, is_pseudo_haploid=True),
}
WITH_CLEAN = [("error", "clean"), ("damage", "clean"), ("haploid_both", "haploid_clean")]
AGES = {"clean": 0, "haploid_clean": 0, "error": 10_000, "damage": 20_000, "haploid_both": 30_000}
MODEL = {"history": file_or_name("realistic")}


@pytest.fixture(scope="module")
def genomes():
    return damaged.simulated(10_000_000, {"one": ("target", 0)}, np.random.default_rng(1))


@pytest.fixture(scope="module")
def read(genomes):
    return damaged.read_with_errors(genomes, COPIES, np.random.default_rng(2))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copies")
    (folder / "ages.tsv").write_text("".join(f"{name}\t{age}\n" for name, age in AGES.items()))
    return folder


@pytest.fixture(scope="module")
def tables(folder, read):
    return analyse(folder, read, COPIES, model=MODEL, ages="ages.tsv")


def quality(tables):
    return tables["individual_quality"].set_index("sample")


def f_hat(tables):
    return tables["individuals"].query("statistic == 'f_hat'").set_index("sample")


def share_of_bias_left(tables, sample, clean):
    change = (
        f_hat(tables).loc[sample, ["corrected", "estimate"]]
        - f_hat(tables).loc[clean, ["corrected", "estimate"]]
    )
    assert change["estimate"] < -0.005, "the errors must bias the plain estimate"
    return abs(change["corrected"] / change["estimate"])


@pytest.mark.parametrize("sample", ["error", "damage", "haploid_both"])
def test_the_rates_are_those_of_the_errors_that_were_added(tables, sample):
    found = quality(tables).loc[sample]
    assert found["error_rate"] == pytest.approx(COPIES[sample].error_rate, rel=0.1)
    assert found["transition_error_rate"] == pytest.approx(COPIES[sample].transition_rate, rel=0.1)


def test_a_clean_genome_has_next_to_no_wrong_calls(tables):
    assert 0 <= quality(tables).loc["clean", "error_rate"] < 5e-5


@pytest.mark.parametrize("sample, clean", WITH_CLEAN)
def test_the_correction_removes_the_bias(tables, sample, clean):
    assert share_of_bias_left(tables, sample, clean) < 0.25


def test_damage_that_grows_with_age_makes_no_trend(tables):
    (line,) = tables["age_trend"].query("statistic == 'f_hat' and choice == 'all'").to_dict("records")
    assert line["values"] == "corrected"
    assert line["uncorrected_slope"] < -4 * line["uncorrected_se"]
    assert abs(line["slope"]) < 2.5 * line["se"]


def test_corrected_damage_raises_no_alarm_about_transitions(tables):
    assert quality(tables)["transition_z"].abs().max() < 3.5


def test_transversions_only_still_measures_damage_and_corrects_the_rest(folder, read, tables):
    found = analyse(folder, read, COPIES, model=MODEL, transversions_only=True, output="transversions")
    np.testing.assert_allclose(
        quality(found)["error_rate"][1:3], quality(tables)["error_rate"][1:3], rtol=0.1
    )
    assert share_of_bias_left(found, "error", "clean") < 0.4


def test_without_the_sites_where_all_are_derived_their_number_is_assumed(tmp_path, read):
    damaged.write_vcf(tmp_path / "genomes.vcf", read, leave_out=["Chimp"])
    found = analyse(tmp_path, read, COPIES, model=MODEL, ancestral={"info": "AA"})
    assert "is assumed" in quality(found).loc["damage", "note"]
    # These genomes have two thirds as many such sites as are assumed, which the transitions reveal.
    assert share_of_bias_left(found, "damage", "clean") < 0.25
    assert share_of_bias_left(found, "error", "clean") < 0.25


def test_a_damaged_target_is_not_taken_for_a_wrong_ancestral_base(folder, read):
    roles = damaged.ROLES | {"targets": ["damage"]}
    analyse(folder, read, COPIES, roles=roles, output="target")
    warnings = Counts.load(folder / "target/work/count.npz").warnings
    assert "missing-as-reference" not in [warning.code for warning in warnings]


def test_a_clean_sample_does_not_stand_out_among_damaged_ones(tmp_path, genomes):
    copies = {"clean": COPIES["clean"]} | {
        f"damaged{number}": Copy("one", damage=0.04) for number in range(2)
    }
    found = analyse(tmp_path, damaged.read_with_errors(genomes, copies, np.random.default_rng(5)), copies)
    plain = f_hat(found)
    assert plain.loc["clean", "estimate"] - plain["estimate"].median() > 3 * plain.loc["clean", "se"]
    assert set(quality(found)["stands_out"]) == {"no"}


def test_a_list_that_holds_the_samples_own_alleles_is_found_by_the_damage(tmp_path, genomes):
    read = damaged.read_with_errors(genomes, COPIES, np.random.default_rng(6), only_at_sites=True)
    found = quality(analyse(tmp_path, read, COPIES))
    assert found["error_rate"].isna().all()
    assert "damage that added no alleles" in found.loc["error", "note"]


@pytest.fixture(scope="module")
def on_a_panel(tmp_path_factory, genomes):
    """A clean copy and a heavily damaged one, typed only at the SNPs of the other genomes."""
    others = np.hstack([calls for name, calls in genomes.calls.items() if name != "one"])
    is_snp = (others != others[:, :1]).any(axis=1)
    calls = {name: own[is_snp] for name, own in genomes.calls.items()}
    panel = replace(genomes, position=genomes.position[is_snp], calls=calls)
    copies = {"clean": COPIES["clean"], "damage": Copy("one", damage=0.04)}
    read = damaged.read_with_errors(panel, copies, np.random.default_rng(3), only_at_sites=True)
    return analyse(tmp_path_factory.mktemp("panel"), read, copies, model=MODEL)


def test_a_panels_list_of_snps_gives_no_rate_and_says_why(on_a_panel):
    assert quality(on_a_panel)[["error_rate", "transition_error_rate"]].isna().all(axis=None)
    assert "wrong calls are not measured" in f_hat(on_a_panel).loc["damage", "note"]


def test_on_a_panel_transitions_against_transversions_show_the_damage(on_a_panel):
    differ = f_hat(on_a_panel)["note"].str.contains("transitions-differ")
    assert differ[differ].index.tolist() == ["damage"]


def test_a_list_of_far_more_snps_than_the_samples_carry_gives_no_rate(tmp_path, genomes):
    rng = np.random.default_rng(4)
    panel = {"panel": Copy("one", error=0.02)}  # stands for the many people of a large panel
    listed = damaged.read_with_errors(genomes, {"one": Copy("one")} | panel, rng)
    copies = {"damage": COPIES["damage"]}
    read = damaged.read_with_errors(listed, copies | {"panel": Copy("panel")}, rng, only_at_sites=True)
    lines = damaged.write_vcf(tmp_path / "all.vcf", read).read_text().splitlines()
    (tmp_path / "genomes.vcf").write_text("".join(line.rsplit("\t", 1)[0] + "\n" for line in lines))
    assert "not made from these samples" in quality(analyse(tmp_path, read, copies)).loc["damage", "note"]


def test_the_map_for_single_sites_is_that_of_the_layer_of_errors():
    model = ErrorModel(["target"], [], mutation_rate=1.0)
    derived_share, rate = 0.01, 1e-3
    lengths = np.zeros((1, 2))
    errors = {"fixed_differences": np.array([derived_share]), "error.target": np.array([rate])}
    flipped_by_layer = derived_share + rate - model.observed(lengths, errors)[0, 1]

    substitution = np.arange(3)
    rate_by_kind = rate * np.array([0.4 / 3, 0.6 / 3, 2 / 3])
    change = rate_by_kind @ change_per_wrong_call(np.ones(3), substitution, c_or_g_share=0.4)
    np.testing.assert_allclose(-change * derived_share, flipped_by_layer)
