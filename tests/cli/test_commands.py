"""The commands."""

import os
import pty
import re
import termios

import pytest
from support import (
    ROLES,
    SAMPLES,
    command,
    record,
    settings,
    succeed,
    tidy_records,
    tree_like,
    trio,
    write_config,
    write_vcf,
)
from untidy import Genomes
from workflows import run_stages

import sitepat
from sitepat.cli.main import main
from sitepat.pipeline.planning import load_config


def test_the_version_is_printed():
    assert succeed("sitepat", "--version").stdout == f"sitepat {sitepat.__version__}\n"


@pytest.mark.parametrize(
    "name", ["init", "check", "run", "download", "correct", "history", "paper", "validate"]
)
def test_each_command_has_a_help_text(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert f"usage: sitepat {name}" in capsys.readouterr().out


@pytest.fixture
def starter(tmp_path, monkeypatch):
    """A VCF with an awkward name, and the config that `init` wrote for it in another folder."""
    monkeypatch.chdir(tmp_path)
    path = write_vcf(tmp_path / 'my "$own": #1', SAMPLES, [])
    assert main(["init", path.name, "-o", "sub/config.yaml"]) == 0
    return path, tmp_path / "sub/config.yaml"


def test_init_writes_a_path_that_leads_to_the_vcf(starter):
    path, config = starter
    assert load_config(config).genotypes[0].path == str(path)


def test_init_lists_the_samples(starter):
    _, config = starter
    assert ", ".join(SAMPLES[:5]) in config.read_text()


def test_init_does_not_overwrite_a_config(starter, capsys):
    _, config = starter
    before = config.read_text()
    assert main(["init", "--demo", "-o", str(config)]) == 1
    assert "exists already" in capsys.readouterr().err
    assert config.read_text() == before


def check(folder, config):
    return main(["check", str(write_config(folder, config))])


def test_check_says_what_will_be_computed(tmp_path, capsys):
    assert check(tmp_path, settings(Genomes(1).merged(tmp_path / "own"), roles=ROLES | {"san": None})) == 0
    output = capsys.readouterr().out
    assert "Tgt: D, Q, f_hat, R_N, p_D, p_N" in output
    assert "R_D is left out: needs the role san" in output


def test_check_writes_no_output_folder(tmp_path):
    assert check(tmp_path, settings(Genomes(1).merged(tmp_path / "own"))) == 0
    assert not (tmp_path / "results").exists()


def test_check_finds_ranges_that_make_no_history(tmp_path, capsys):
    model = {"ranges": {"kappa": [430, 650], "lambda": [430, 470]}}
    assert check(tmp_path, settings(Genomes(1).merged(tmp_path / "own"), model=model)) == 1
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
def test_correct_accepts_each_spelling_of_a_value(words, capsys):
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
def test_correct_refuses_a_bad_value_or_option(words, capsys):
    assert main(["correct", *words.split()]) == 1
    assert capsys.readouterr().err.startswith("Error: ")


def test_check_gives_a_runs_warnings_on_small_inputs(tmp_path, capsys):
    path = write_vcf(tmp_path / "own", SAMPLES, tree_like(step=5000))
    assert check(tmp_path, settings(path, block_size=10**6)) == 0
    printed = capsys.readouterr()
    assert "Warning [array-snps]" in printed.err
    assert "No problem found." not in printed.out


@pytest.fixture
def every_input_is_large(monkeypatch):
    monkeypatch.setattr("sitepat.pipeline.genome_stages.LARGE_INPUT", 100)


def test_check_warns_from_the_first_records_of_a_large_input(tmp_path, capsys, every_input_is_large):
    records = []
    for position in range(1, 201):
        target = "0/1" if position % 2 else "./."
        records.append(record("1", position, "A", "G", ["0/0", target, "1/1", "0/0"]))
    write_vcf(tmp_path / "own", list("xync"), records)
    assert check(tmp_path, trio("own.vcf")) == 0
    printed = capsys.readouterr()
    assert "Warning [no-reference-calls]" in printed.err
    assert "Only the first records" in printed.out


def test_check_finds_an_error_in_the_first_records_of_a_large_input(tmp_path, capsys, every_input_is_large):
    write_vcf(tmp_path / "own", list("xync"), [record("1", 5, "A", "G", ["9,0,9"] * 4, format_="PL")])
    assert check(tmp_path, trio("own.vcf")) == 1
    assert "no GT" in capsys.readouterr().err


def test_reading_shows_a_progress_bar_on_a_terminal(tmp_path, monkeypatch):
    config = settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records()))
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with open(terminal, "w", encoding="utf-8") as stream, monkeypatch.context() as patch:
        patch.setattr("sys.stderr", stream)
        run_stages(tmp_path, config, ["read"])
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    assert re.search(r"Reading: 100%\|.*left", shown)


@pytest.fixture(scope="module")
def unsorted_rerun(tmp_path_factory):
    """A run on a VCF that was made unsorted after an earlier run, with the tables before and after it."""
    folder = tmp_path_factory.mktemp("unsorted")
    config = settings(write_vcf(folder / "tidy", SAMPLES, tidy_records()))
    run_stages(folder, config)
    before = {path: path.read_bytes() for path in folder.glob("results/*.tsv")}
    write_vcf(folder / "tidy", SAMPLES, tidy_records()[::-1])
    process = command("sitepat", "run", write_config(folder, config))
    return process, before, {path: path.read_bytes() for path in folder.glob("results/*.tsv")}


def test_run_reports_bad_input_in_one_line(unsorted_rerun):
    process, _, _ = unsorted_rerun
    assert process.returncode == 1
    (line,) = process.stderr.splitlines()
    assert "not sorted" in line


def test_run_leaves_the_earlier_tables_whole_after_bad_input(unsorted_rerun):
    _, before, after = unsorted_rerun
    assert len(before) >= 5
    assert after == before
