"""The commands and the Python API."""

import allel
import numpy as np
import pandas as pd
import pytest
from support import POPULATIONS, ROLES, SAMPLES, settings, succeed, write_config, write_vcf
from untidy import Genomes

import sitepat
from sitepat.cli.main import main
from sitepat.config.load import load_config


def test_version():
    assert succeed("sitepat", "--version").stdout == f"sitepat {sitepat.__version__}\n"


@pytest.mark.parametrize(
    "name", ["init", "check", "run", "download", "correct", "history", "paper", "validate"]
)
def test_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert f"usage: sitepat {name}" in capsys.readouterr().out


def test_init_lists_the_samples_and_overwrites_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    path = write_vcf(tmp_path / 'my "$own": #1', SAMPLES, [])
    assert main(["init", path.name, "-o", "sub/config.yaml"]) == 0
    assert load_config(tmp_path / "sub/config.yaml").genotypes[0].path == str(path)
    assert ", ".join(SAMPLES[:5]) in (tmp_path / "sub/config.yaml").read_text()
    assert (
        main(["init", "--demo", "-o", "sub/config.yaml"]) == 1 and "exists already" in capsys.readouterr().err
    )


def test_check_says_what_will_be_computed(tmp_path, capsys):
    data = settings(Genomes(1).merged(tmp_path / "own"), roles=ROLES | {"san": None})
    assert main(["check", str(write_config(tmp_path, data))]) == 0
    output = capsys.readouterr().out
    assert "Tgt: D, Q, f_hat, R_N, p_D, p_N" in output and "R_D is left out: needs the role san" in output
    assert not (tmp_path / "results").exists()


def test_check_finds_ranges_that_make_no_history(tmp_path, capsys):
    model = {"ranges": {"kappa": [430, 650], "lambda": [430, 470]}}
    assert main(
        ["check", str(write_config(tmp_path, settings(Genomes(1).merged(tmp_path / "own"), model=model)))]
    )
    assert "make no history" in capsys.readouterr().err


def test_a_percentage_is_pointed_out():
    assert "percentage" in sitepat.correct("Q", 3.97).note[0]


@pytest.mark.parametrize("words", ["Q=0.0397369", "Q = 0.0397369, 0.003 --set kappa=427 --range delta=50,60"])
def test_correct(words, capsys):
    assert main(["correct", *words.split()]) == 0
    assert "Q\tm_N\t0\t0.024912" in capsys.readouterr().out


@pytest.mark.parametrize(
    "words",
    [
        "q=0.04",
        "D=0.04",
        "Q",
        "Q=abc",
        "Q=nan",
        "Q=0,04",
        "Q=0.04,-1",
        "Q=0.04 --ghost 2",
        "Q=0.04 --history no",
    ],
)
def test_correct_refuses(words, capsys):
    assert main(["correct", *words.split()]) == 1
    assert capsys.readouterr().err.startswith("Error: ")


@pytest.fixture
def arrays(tmp_path):
    path = Genomes(2).merged(tmp_path / "own")
    calls = allel.read_vcf(str(path))
    genotypes, samples = allel.GenotypeArray(calls["calldata/GT"]), list(calls["samples"])
    counts = {
        name: genotypes.count_alleles(subpop=[samples.index(s) for s in members])
        for name, members in POPULATIONS.items()
    }
    return {
        "counts": counts,
        "chrom": calls["variants/CHROM"],
        "pos": calls["variants/POS"],
        "ancestral": "Chimp",
        "roles": ROLES,
    }


def test_allele_counts_give_what_the_workflow_gives(tmp_path, arrays):
    in_memory = sitepat.from_allele_counts(**arrays, block_size=20)
    from_files = sitepat.run(write_config(tmp_path, settings("own.vcf", block_size=20)))
    for name in ("estimates", "counts", "corrected", "fit"):
        tables = (getattr(r, name).drop(columns="note", errors="ignore") for r in (in_memory, from_files))
        pd.testing.assert_frame_equal(*tables, rtol=1e-7)
    chimp = arrays["counts"]["Chimp"]
    numbers = np.where(chimp.allelism() == 1, chimp.max_allele(), -1)
    assert sitepat.from_allele_counts(**arrays | {"ancestral": numbers}, block_size=20).estimates.equals(
        in_memory.estimates
    )


@pytest.mark.parametrize(
    "change, phrase",
    [
        ({"ancestral": "Chimps"}, "mean 'Chimp'"),
        ({"block_size": "large"}, "block_size"),
        ({"pos": [1, 2]}, "pos"),
        ({"ancestral": [0]}, "ancestral"),
        ({"roles": {"targets": "Tgt"}}, "african"),
    ],
)
def test_bad_arrays(arrays, change, phrase):
    with pytest.raises(sitepat.SitepatError, match=phrase):
        sitepat.from_allele_counts(**arrays | change)
