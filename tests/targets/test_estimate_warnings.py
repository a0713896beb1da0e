"""Populations that do not fit their roles, and estimates that rest on too little."""

import pytest
import simulated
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
def test_a_population_in_the_wrong_role(genomes, roles, outgroup, code, subject):
    folder, path = genomes
    found = findings(
        folder, simulated.config(path, roles=simulated.ROLES | roles, ancestral={"population": outgroup})
    )
    assert (code, subject) in [(warning.code, warning.subject) for warning in found.warnings]


@pytest.mark.parametrize("roles", [{}, {"african": "San"}, {"targets": "Afr", "african": "San"}])
def test_right_roles_raise_no_alarm(genomes, roles):
    folder, path = genomes
    assert not codes(findings(folder, simulated.config(path, roles=simulated.ROLES | roles))) & ROLE_CODES


@needs_data
@pytest.mark.parametrize(
    "roles, expected",
    [
        ({}, set()),
        ({"targets": "x", "african": "y"}, {"negative-d"}),
        ({"neanderthal": "d", "denisovan": "a"}, {"archaics-swapped"}),
    ],
)
def test_the_roles_of_published_counts(roles, expected):
    right = {"targets": "y", "african": "x", "neanderthal": "a", "denisovan": "d"}
    data = {"patterns": {"path": "data.opf", "bootstrap": "boot/*.opf"}, "roles": right | roles}
    assert codes(findings(DATA / "legofit-patterns/europe", data)) & ROLE_CODES == expected


@needs_data
@pytest.mark.parametrize(
    "roles, expected",
    [
        ({}, set()),
        ({"targets": "Yoruba", "african": "French"}, {"negative-d"}),
        ({"neanderthal": "San"}, {"roles-do-not-fit"}),
    ],
)
def test_the_roles_of_real_genotypes(tmp_path, roles, expected):
    folder = DATA / "human-origins"
    data = {"genotypes": str(next(folder.glob("*.vcf.gz"))), "populations": str(folder / "samples.tsv")}
    data |= {
        "ancestral": {"population": "Chimp"},
        "roles": {"targets": "French", "african": "Yoruba", "neanderthal": "Neander"} | roles,
    }
    assert codes(findings(tmp_path, data)) & {"negative-d", "roles-do-not-fit"} >= expected
    assert bool(codes(findings(tmp_path, data)) & ROLE_CODES) == bool(expected)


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
def test_estimates_to_doubt(tmp_path, records, block_size, code, phrase):
    data = settings(write_vcf(tmp_path / "own", SAMPLES, records()), block_size=block_size)
    assert phrase in message(findings(tmp_path, data), code)
