"""A seeded part of the study with known tracts. docs/validation.md has it at full size."""

import io

import pandas as pd

from studies import tracts


def test_fd_tracks_the_true_share_and_finds_the_planted_tract(tmp_path, capsys):
    tracts.main(["--replicates", "1", "--megabases", "4", "-c", "1", "--figure", str(tmp_path / "fd.png")])
    printed = capsys.readouterr().out.strip().split("\n\n")
    genomes, summary, classes = (pd.read_csv(io.StringIO(text), sep="\t") for text in printed)
    assert genomes.place_by_fd.tolist() == [1, 1]
    # One small genome has few tracts, so this varies with msprime's version. Unrelated values would give 0.
    assert summary.query("history == 'demo' and statistic == 'fd'").correlation.item() > 0.6
    assert classes.share.max() >= 0.7 and (classes.fd_median - classes.share).abs().max() < 0.15
    assert (tmp_path / "fd.png").stat().st_size > 10_000
