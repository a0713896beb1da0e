"""Warnings about populations in the wrong roles, and about estimates that are unreliable."""

import pytest
import simulated
from real_counts import ONE_NEANDERTHAL, analyse, europe
from support import (
    DATA,
    SAMPLES,
    codes,
    findings,
    message,
    needs_data,
    settings,
    tidy_records,
    tree_like,
    write_vcf,
)

ROLE_CODES = {"negative-d", "roles-do-not-fit", "negative-denominator", "archaics-swapped"}


@pytest.fixture(scope="module")
def genomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("roles")
    return folder, simulated.simulate().write(folder / "all")


@pytest.mark.parametrize(
    "roles, outgroup, code, subject",
    [
        ({"neanderthal": "San", "neanderthal2": None, "denisovan": None}, "Ape", "roles-do-not-fit", "Tgt"),
        ({"neanderthal2": "San"}, "Ape", "roles-do-not-fit", "San"),
        ({"denisovan": "San"}, "Ape", "roles-do-not-fit", "San"),
        ({"african": "San"}, "Afr0", "roles-do-not-fit", "Tgt"),
        ({"targets": "Nea", "neanderthal": "Tgt"}, "Ape", "roles-do-not-fit", "Nea"),
        ({"neanderthal": "Den", "denisovan": "Nea"}, "Ape", "negative-denominator", "Tgt"),
    ],
)
def test_a_population_in_the_wrong_role_is_named_in_a_warning(genomes, roles, outgroup, code, subject):
    folder, path = genomes
    found = findings(
        folder, simulated.config(path, roles=simulated.ROLES | roles, ancestral={"population": outgroup})
    )
    assert (code, subject) in [(warning.code, warning.subject) for warning in found.warnings]


@pytest.mark.parametrize("roles", [{}, {"african": "San"}, {"targets": "Afr", "african": "San"}])
def test_valid_roles_raise_no_warning_about_the_roles(genomes, roles):
    folder, path = genomes
    found = findings(folder, simulated.config(path, roles=simulated.ROLES | roles))
    assert codes(found) & ROLE_CODES == set()


@pytest.mark.parametrize(
    "roles, expected",
    [
        ({}, set()),
        ({"targets": "Yoruba", "african": "European"}, {"negative-d"}),
        ({"neanderthal": "Denisova", "denisovan": "Altai"}, {"archaics-swapped"}),
    ],
    ids=["right", "african-and-target-swapped", "archaics-swapped"],
)
def test_swapped_roles_are_detected_in_the_shipped_counts(roles, expected):
    found = analyse(europe(), {"targets": "European", **ONE_NEANDERTHAL} | roles)
    assert codes(found) & ROLE_CODES == expected


def test_a_swapped_african_and_target_give_a_negative_d(genomes):
    folder, path = genomes
    roles = simulated.ROLES | {"targets": "Afr", "african": "Tgt"}
    assert "negative-d" in codes(findings(folder, simulated.config(path, roles=roles)))


@needs_data
@pytest.mark.parametrize(
    "roles, expected",
    [
        ({}, set()),
        ({"targets": "Yoruba", "african": "French"}, {"negative-d"}),
        ({"neanderthal": "San"}, {"roles-do-not-fit"}),
    ],
)
def test_wrong_roles_are_detected_in_real_array_genotypes(tmp_path, roles, expected):
    folder = DATA / "human-origins"
    data = {"genotypes": str(next(folder.glob("*.vcf.gz"))), "populations": str(folder / "samples.tsv")}
    data |= {
        "ancestral": {"population": "Chimp"},
        "roles": {"targets": "French", "african": "Yoruba", "neanderthal": "Neander"} | roles,
    }
    raised = codes(findings(tmp_path, data)) & ROLE_CODES
    assert raised >= expected
    assert bool(raised) == bool(expected)


@pytest.mark.parametrize(
    "records, block_size, code, phrase",
    [
        (tree_like, 20000, "few-blocks", "only 3"),
        (tidy_records, 200, "weak-denominator", "within 4 standard errors"),
        (
            lambda: tree_like(lambda alt: 0.4 if alt == "G" else 0.05),
            200,
            "transitions-differ",
            "transversions_only",
        ),
    ],
)
def test_an_unreliable_estimate_gets_a_warning_that_says_why(tmp_path, records, block_size, code, phrase):
    data = settings(write_vcf(tmp_path / "own", SAMPLES, records()), block_size=block_size)
    assert phrase in message(findings(tmp_path, data), code)
