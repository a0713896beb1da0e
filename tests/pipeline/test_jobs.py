"""Which jobs are out of date, and that the jobs of pieces leave their stage nothing to do."""

import os
import pickle
import shutil
import sys

import pytest
import yaml
from support import (
    POPULATIONS,
    ROLES,
    ROOT,
    SAMPLES,
    read_table,
    record,
    settings,
    succeed,
    tidy_records,
    write_config,
    write_vcf,
)
from workflows import (
    expected_estimates,
    plan_of,
    replace_by_older,
    run_here,
    run_stages,
    stored_chunks,
    write_chromosomes,
)

from sitepat.errors import SitepatError
from sitepat.pipeline.jobs import out_of_date, stage_job
from sitepat.pipeline.planning import WholeConfig

CONFIG = settings("chr{chrom}.vcf")
ALL = ["read", "count", "estimate", "correct", "report"]
# For each key of the config, a change to it, and the stages that this makes out of date.
CHANGES = {
    "genotypes": ({"genotypes": [{"path": "chr{chrom}.vcf", "min_qual": 1}]}, ALL),
    "populations": ({"populations": POPULATIONS | {"Tgt": ["t1"]}}, ALL),
    "ancestral": ({"ancestral": {"info": "AA"}}, ALL),
    "chromosomes": ({"chromosomes": [1]}, ALL),
    "chromosome_names": ({"chromosome_names": {"LG01": 1}}, ALL),
    "transversions_only": ({"transversions_only": True}, ALL),
    "genetic_map": ({"genetic_map": "map", "block_size": "5 cM"}, ALL),
    "reader": ({"reader": "cyvcf2"}, ALL),
    "chunk_size": ({"chunk_size": 1000}, ALL),
    "output": ({"output": "elsewhere"}, ALL),
    "individuals": ({"individuals": "all"}, [*ALL, "individuals"]),
    "ages": ({"individuals": "all", "ages": "ages.tsv"}, [*ALL, "individuals"]),
    "statistics": ({"statistics": {"f2": ["Tgt", "Afr"]}}, [*ALL, "fstats"]),
    "roles": ({"roles": ROLES | {"african": "San", "san": "Afr"}}, ALL[1:]),
    "block_size": ({"block_size": 100}, ALL[1:]),
    "windows": ({"windows": {"size": 100}}, [*ALL[1:], "windows"]),
    "model": ({"model": {"ghost": 0.01}}, ["correct", "report"]),
    "downloads": ({"downloads": [{"url": "http://localhost/a", "path": "a"}]}, ["report"]),
    "scheduler": ({"scheduler": "localhost:1"}, ["report"]),
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_chromosomes(folder, [1, 2])
    run_here(folder, CONFIG)
    return folder


@pytest.fixture
def estimated(tmp_path):
    write_chromosomes(tmp_path, [1, 2])
    run_stages(tmp_path, CONFIG)
    return tmp_path


def test_a_finished_run_has_nothing_out_of_date(finished):
    assert not out_of_date(plan_of(finished, CONFIG))


def test_every_config_key_is_among_the_tested_changes():
    assert set(CHANGES) == set(WholeConfig.model_fields) - {"patterns", "simulate"}  # other kinds of input


@pytest.mark.parametrize("key", CHANGES)
def test_a_changed_key_outdates_the_stages_that_depend_on_it(finished, key):
    change, stages = CHANGES[key]
    assert set(out_of_date(plan_of(finished, CONFIG | change))) == set(stages)


def test_a_file_of_the_same_size_and_date_but_other_content_is_noticed(estimated):
    path = estimated / "chr2.vcf"
    before = path.stat()
    write_chromosomes(estimated, [2], seed=2)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert out_of_date(plan_of(estimated, CONFIG))["read"] == f"{path} has changed"


@pytest.mark.parametrize("change", [lambda path: path.chmod(0o600), os.utime], ids=["chmod", "touch"])
def test_a_file_that_keeps_its_content_outdates_nothing(estimated, change):
    change(estimated / "chr2.vcf")
    assert list(out_of_date(plan_of(estimated, CONFIG))) == ["correct", "report"]  # which were never run


def test_a_chmod_costs_one_checksum_and_no_later_reading(estimated, monkeypatch):
    (estimated / "chr2.vcf").chmod(0o600)
    out_of_date(plan_of(estimated, CONFIG))
    monkeypatch.delattr("sitepat.store.versions._crc_of_range")
    before = stored_chunks(estimated / "results")
    run_stages(estimated, CONFIG, ["read"])
    assert stored_chunks(estimated / "results") == before


def test_a_checksum_covers_every_stretch_of_a_large_file(tmp_path, monkeypatch):
    monkeypatch.setattr("sitepat.store.versions._BYTES_IN_TASK", 1 << 20)
    mask = tmp_path / "mask.bed"
    comments = "# a comment that makes the file longer than two stretches\n" * 40_000
    mask.write_text(f"{comments}1\t0\t10\n")
    write_chromosomes(tmp_path, [1])
    config = settings([{"path": "chr1.vcf", "exclude": "mask.bed"}])
    run_stages(tmp_path, config, ["read"])
    replace_by_older(mask, lambda: mask.write_text(f"{comments}1\t0\t90\n"))
    assert "read" in out_of_date(plan_of(tmp_path, config))


@pytest.mark.parametrize("change", ["added", "removed", "indexed"])
def test_a_file_that_comes_or_goes_is_noticed(estimated, change):
    if change == "added":
        write_chromosomes(estimated, [3])
    elif change == "removed":
        (estimated / "chr2.vcf").unlink()
    else:
        (estimated / "chr2.vcf.tbi").write_bytes(b"")
    assert "read" in out_of_date(plan_of(estimated, CONFIG))


def test_results_that_another_run_has_replaced_are_out_of_date(estimated):
    plan = plan_of(estimated, CONFIG)
    plan.folder_of("estimate").publish(dict.fromkeys(plan.results("estimate"), "by an earlier release"))
    assert out_of_date(plan)["estimate"] == "another run has replaced its results"


def test_a_job_refuses_what_was_counted_under_another_config(estimated):
    job = stage_job(plan_of(estimated, CONFIG | {"block_size": 100}), "estimate")
    with pytest.raises(
        SitepatError, match="count.npz is out of date, since the setting block_size has changed"
    ):
        job.run_alone(1, estimated / "log", is_quiet=True)


def test_a_job_refuses_a_new_statistic_that_uses_a_sample_twice(tmp_path):
    write_chromosomes(tmp_path, [1])
    config = CONFIG | {"populations": POPULATIONS | {"Both": ["t1", "a1"]}}
    run_stages(tmp_path, config | {"statistics": {"D": ["Both", "Eur", "Nea", "Chimp"]}}, ["read", "count"])
    plan = plan_of(tmp_path, config | {"statistics": {"D": ["Both", "Afr", "Nea", "Chimp"]}})
    with pytest.raises(SitepatError, match="the sample a1 is in two populations"):
        stage_job(plan, "fstats").run_alone(1, tmp_path / "log", is_quiet=True)


@pytest.fixture
def public_shape(tmp_path):
    """A panel with a table of its samples, an archaic file with a mask, and a FASTA, all by chromosome."""
    moderns = [name for name in SAMPLES if name not in ("nea", "vin", "den", "chimp")]
    (tmp_path / "panel.txt").write_text("".join(f"{name}\t{name[0].upper()}\n" for name in moderns))
    for chromosome in "12":
        sites = [line.split("\t") for line in tidy_records(chromosome, [chromosome], n=100)]
        for cells in sites:  # a pseudo-haploid sample, which has no heterozygote
            cells[9] = cells[9].replace("0/1", "1/1")
        sites.append(record(chromosome, 2_000_001, "A", "C", ["0/0"] * len(SAMPLES)).split("\t"))
        n_columns = 9 + len(moderns)
        write_vcf(tmp_path / f"panel{chromosome}", moderns, ["\t".join(cells[:n_columns]) for cells in sites])
        archaic = ["\t".join([*cells[:9], cells[n_columns]]) for cells in sites]
        write_vcf(tmp_path / f"archaic{chromosome}", ["nea"], archaic, "tbi")
        (tmp_path / f"mask{chromosome}.bed").write_text(f"{chromosome}\t0\t800\n")
        bases = ["A"] * 2_000_001
        for cells in sites:
            bases[int(cells[1]) - 1] = cells[3]
        (tmp_path / f"ancestor{chromosome}.fa").write_text(f">{chromosome}\n{''.join(bases)}\n")
    return {
        "genotypes": [
            {"path": "panel{chrom}.vcf", "absent": "reference"},
            {"path": "archaic{chrom}.vcf.gz", "absent": "missing", "include": "mask{chrom}.bed"},
        ],
        "populations": "panel.txt",
        "ancestral": {"fasta": "ancestor{chrom}.fa"},
        "roles": {"targets": "T", "african": "A", "neanderthal": "nea"},
        "individuals": ["T"],
        "block_size": 200,
    }


def test_after_its_pieces_a_stage_has_nothing_left_to_read_or_count(tmp_path, public_shape, monkeypatch):
    expected = expected_estimates(tmp_path, public_shape)
    plan = plan_of(tmp_path, public_shape)
    reading = stage_job(plan, "read").pieces()
    assert len(reading) == 8
    for piece in reading:
        piece.run(1)
    for work in ("fill.store_chunk", "fill.store_track", "ploidy.find_true_ploidy"):
        monkeypatch.delattr(f"sitepat.store.{work}")
    stage_job(plan, "read").run(1)
    assert plan.load_catalog().sources[0].pseudo_haploid == ["t1"]

    for piece in stage_job(plan, "count").pieces():
        piece.run(1)
    monkeypatch.delattr("sitepat.count.chromosomes.count_region")
    run_stages(tmp_path, public_shape, ["count", "estimate"])
    assert read_table(tmp_path / "results/estimates.tsv") == expected


def test_a_chromosomes_sums_under_other_settings_are_not_taken(estimated):
    for piece in stage_job(plan_of(estimated, CONFIG), "count").pieces():
        piece.run(1)
    changed = CONFIG | {"block_size": 100}
    run_stages(estimated, changed)
    assert read_table(estimated / "results/estimates.tsv") == expected_estimates(estimated, changed)


class _Copy:
    def __init__(self, *paths):
        self.paths = tuple(map(str, paths))

    def __reduce__(self):
        return shutil.copy, self.paths


def test_a_stored_file_of_sums_cannot_run_code(estimated):
    stage_job(plan_of(estimated, CONFIG), "count").pieces()[0].run(1)
    (sums,) = estimated.glob("results/work/chromosomes/*")
    sums.write_bytes(sums.read_bytes()[:16] + pickle.dumps(_Copy(sums, estimated / "copy")))
    run_stages(estimated, CONFIG, ["count"])
    assert not (estimated / "copy").exists()


def test_a_file_that_a_workflow_has_deleted_after_the_reading_outdates_nothing(tmp_path):
    write_chromosomes(tmp_path, [1, 2], form="tbi")
    config = settings("chr{chrom}.vcf.gz", chromosomes=[1, 2])
    run_stages(tmp_path, config, ["read"])
    for path in tmp_path.glob("chr*"):
        path.unlink()
    assert "read" not in out_of_date(plan_of(tmp_path, config))


def test_in_a_conda_environment_a_job_takes_its_python_and_our_code(estimated):
    python = estimated / "bin" / "python"
    python.parent.mkdir()
    python.write_text(f'#!/bin/sh\ntouch {estimated}/was-used\nexec {sys.executable} "$@"\n')
    python.chmod(0o755)
    variables = yaml.safe_load((ROOT / "workflow/envs/sitepat.yaml").read_text())["variables"]
    environment = os.environ | variables | {"PATH": f"{python.parent}:{os.environ['PATH']}"}
    config = write_config(estimated, CONFIG)
    succeed("sitepat", "stage", "estimate", config, "--log", estimated / "log", env=environment)
    assert (estimated / "was-used").exists()
