"""Stored chunks: reuse, staleness, pruning, and a full disk."""

import os
import resource

import numpy as np
import pytest
from support import (
    SAMPLES,
    analyse,
    assert_same,
    command,
    settings,
    tidy_records,
    write_config,
    write_vcf,
)

from sitepat.errors import SitepatError
from sitepat.store import fill


@pytest.fixture
def chunks_read(monkeypatch):
    read, original = [], fill.store_chunk
    monkeypatch.setattr(fill, "store_chunk", lambda *given: read.append(given) or original(*given))
    return read


def test_new_roles_blocks_or_masks_reread_no_vcf(tmp_path, chunks_read):
    path = write_vcf(tmp_path / "tidy", SAMPLES, tidy_records(), "tbi")
    analyse(tmp_path, settings(path))
    (tmp_path / "mask.bed").write_text("1\t0\t999\n")
    roles = {"targets": ["Eur"], "african": "San", "neanderthal": "Vin"}
    data = settings([{"path": str(path), "exclude": "mask.bed"}], roles=roles, block_size=333)
    reused = analyse(tmp_path, data)
    assert len(chunks_read) == 1
    assert_same(reused, analyse(tmp_path, data | {"output": "fresh"}))


def test_a_changed_input_is_never_answered_from_the_store(tmp_path):
    path = write_vcf(tmp_path / "tidy", SAMPLES, tidy_records(1))
    before, status = analyse(tmp_path, settings(path)), path.stat()
    write_vcf(tmp_path / "tidy", SAMPLES, tidy_records(2))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert path.stat().st_size == status.st_size
    after = analyse(tmp_path, settings(path))
    assert after["Tgt", "Q"] != before["Tgt", "Q"]
    assert_same(after, analyse(tmp_path, settings(path, output="fresh")))


def test_what_other_code_stored_is_read_again(tmp_path, chunks_read, monkeypatch):
    data = settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records()))
    analyse(tmp_path, data)
    monkeypatch.setattr("sitepat.store.entries._READING_CODE", ("count",))
    analyse(tmp_path, data)
    assert len(chunks_read) == 2


def test_changed_members_are_read_again(tmp_path):
    data = settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records()))
    fewer = data | {"populations": data["populations"] | {"Tgt": ["t1"]}}
    before, after = analyse(tmp_path, data), analyse(tmp_path, fewer)
    assert after["Tgt", "Q"] != before["Tgt", "Q"]
    assert_same(after, analyse(tmp_path, fewer | {"output": "fresh"}))


def test_a_stored_file_of_another_version_is_refused(tmp_path):
    data = settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records()))
    analyse(tmp_path, data)
    piece = next(tmp_path.rglob("*.npz"))
    np.savez(piece, **dict(np.load(piece)) | {"format_version": 99})
    with pytest.raises(SitepatError, match="format version 99"):
        analyse(tmp_path, data)


def test_nothing_is_written_beside_the_inputs(tmp_path):
    (tmp_path / "in").mkdir()
    path = write_vcf(tmp_path / "in" / "tidy", SAMPLES, tidy_records(), "bcf")
    analyse(tmp_path, settings(path))
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_gives_a_clear_error(tmp_path):
    path = write_vcf(tmp_path / "tidy", SAMPLES, tidy_records(n=5000))
    analyse(tmp_path, settings(path, output="warm"))  # After this, numba has nothing to write.
    config = write_config(tmp_path, settings(path))
    result = command(
        "sitepat", "run", config, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000,) * 2)
    )
    assert result.returncode == 1
    assert "the disk is full" in result.stderr
    assert "Traceback" not in result.stderr
    assert not list(tmp_path.rglob("*.partial*"))


def entries(folder):
    return sorted((folder / "results/work/chunks").iterdir())


def test_the_entries_of_a_changed_input_are_pruned(tmp_path):
    for seed in range(3):
        (tmp_path / "mask.bed").write_text(f"1\t0\t{seed + 1}\n")
        path = write_vcf(tmp_path / "tidy", SAMPLES, tidy_records(seed))
        analyse(tmp_path, settings([{"path": str(path), "exclude": "mask.bed"}]))
    assert len(entries(tmp_path)) == 1
    assert len(list((tmp_path / "results/work/tracks").iterdir())) == 1


def test_the_entry_of_the_previous_settings_is_kept_and_older_ones_are_pruned(tmp_path, chunks_read):
    path = write_vcf(tmp_path / "tidy", SAMPLES, tidy_records())
    for depth in (1, 2, 3, 4, 3):
        analyse(tmp_path, settings([{"path": str(path), "min_depth": depth}]))
    assert len(entries(tmp_path)) == 2
    assert len(chunks_read) == 4


def test_pruning_removes_the_entries_of_earlier_releases_and_keeps_the_users_files(tmp_path):
    work = tmp_path / "results/work"
    old = [work / "chunks" / ("a" * 16) / ("b" * 16) / "members.json", work / "tracks" / f"{'c' * 16}.json"]
    users = [work / "chunks/notes/today.txt", work / "tracks/mine.json"]
    for path in old + users:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("{}")
    analyse(tmp_path, settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records())))
    assert [path.exists() for path in old + users] == [False, False, True, True]
