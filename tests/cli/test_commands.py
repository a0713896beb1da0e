"""The commands."""

import pytest
from support import ROLES, SAMPLES, record, settings, succeed, tree_like, trio, write_config, write_vcf
from untidy import Genomes

import sitepat
from sitepat.cli.main import main
from sitepat.pipeline.planning import load_config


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


@pytest.mark.parametrize(
    "words",
    [
        "Q=0.0397369",
        "Q=3.97369e-2,3e-3",
        "Q=397369e-7,3e-3",
        "Q = 0.0397369, 0.003 --set kappa=427 --range delta=50,60",
    ],
)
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
        "Q=3,97e-2",
        "Q=0.04,-1",
        "Q=0.04 --ghost 2",
        "Q=0.04 --history no",
    ],
)
def test_correct_refuses(words, capsys):
    assert main(["correct", *words.split()]) == 1
    assert capsys.readouterr().err.startswith("Error: ")


def test_check_gives_a_runs_warnings_on_small_inputs(tmp_path, capsys):
    data = settings(write_vcf(tmp_path / "own", SAMPLES, tree_like(step=5000)), block_size=10**6)
    assert main(["check", str(write_config(tmp_path, data))]) == 0
    printed = capsys.readouterr()
    assert "Warning [array-snps]" in printed.err and "No problem found." not in printed.out


def test_check_reads_the_first_records_of_large_inputs(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("sitepat.pipeline.genome_stages.LARGE_INPUT", 100)
    calls = [["0/0", "./." if p % 2 else "0/1", "1/1", "0/0"] for p in range(200)]
    write_vcf(
        tmp_path / "own", list("xync"), [record("1", p + 1, "A", "G", own) for p, own in enumerate(calls)]
    )
    config = str(write_config(tmp_path, trio("own.vcf")))
    assert main(["check", config]) == 0
    printed = capsys.readouterr()
    assert "Warning [no-reference-calls]" in printed.err and "Only the first records" in printed.out
    write_vcf(tmp_path / "own", list("xync"), [record("1", 5, "A", "G", ["9,0,9"] * 4, format_="PL")])
    assert main(["check", config]) == 1 and "no GT" in capsys.readouterr().err
