"""The interface that a genotype format implements."""

from dataclasses import dataclass

import numpy as np
import oracle
import pytest
from support import POPULATIONS, ROLES, SAMPLES, analyse, assert_same, record, settings, write_vcf

from sitepat.sources import records
from sitepat.sources.formats import open_source
from sitepat.sources.karyotype import Karyotype
from sitepat.sources.source import ReadOptions


@dataclass(frozen=True)
class Slice:
    start: int
    size: int


class SampleMajor:
    """A made-up format: a row for each sample, with its number of G alleles at each position."""

    lengths, listed_records, commands, filter_labels = {}, None, [], []
    labels, knows_ref, has_true_lengths = {}, True, False

    def __init__(self, path, options):
        self.path, self.samples = path, SAMPLES

    def karyotype(self):
        return Karyotype()

    def declares_ancestral_tag(self):
        return False

    def header_warnings(self):
        return []

    def require_all_read(self, records_read, wanted):
        assert records_read == {"1": 500}

    def chunks(self, chromosomes, chunk_size):
        return [Slice(start, min(chunk_size, 500 - start)) for start in range(0, 500, chunk_size)]

    def read(self, chunk, groups):
        rows, n = np.load(self.path, mmap_mode="r"), chunk.size
        alleles, calls = (
            np.zeros((n, len(groups), 4), np.int32),
            np.zeros((n, len(groups), records.N_CALL_CLASSES), np.int32),
        )
        for group, samples in enumerate(groups):
            for sample in samples:
                copies = rows[SAMPLES.index(sample), chunk.start : chunk.start + n]
                alleles[:, group, 0] += 2 - copies
                alleles[:, group, 2] += copies
                calls[
                    np.arange(n),
                    group,
                    np.array([records.REFERENCE, records.HETEROZYGOUS, records.ALTERNATE])[copies],
                ] += 1
        zeros, none = np.zeros(n, np.uint8), np.zeros(0, np.int64)
        spans = records.Spans(zeros[:0], none, none, np.zeros((0, len(groups)), np.int32))
        position = np.arange(n) + chunk.start + 1
        yield records.Records(
            "1", n, zeros, position, zeros, np.ones(n, bool), zeros + 4, zeros + 4, alleles, calls, spans
        )


def test_a_new_format_needs_only_the_source_interface(tmp_path, monkeypatch):
    monkeypatch.setattr("sitepat.sources.survey.open_source", SampleMajor)
    rows = np.random.default_rng(1).integers(0, 3, (len(SAMPLES), 500), np.int32)
    np.save(tmp_path / "own.npy", rows)
    sites = {
        ("1", p + 1): {s: ["AA", "AG", "GG"][n] for s, n in zip(SAMPLES, rows[:, p], strict=True)}
        for p in range(500)
    }
    found = analyse(tmp_path, settings("own.npy", block_size=50, chunk_size=120))
    assert_same(found, oracle.estimates(sites, POPULATIONS, ROLES, "Chimp", 50))


@pytest.mark.parametrize("form", ["plain", "bcf"])
@pytest.mark.parametrize("use_scanner", [True, False])
def test_groups_give_each_samples_calls_and_may_overlap(tmp_path, form, use_scanner):
    path = write_vcf(tmp_path / "own", list("abc"), [record("1", 5, "A", "G", ["0/1", "./.", "1/1"])], form)
    source = open_source(path, ReadOptions(use_scanner=use_scanner))
    (batch,) = source.read(source.chunks(None, 1000)[0], [["c"], ["a", "b", "c"], ["a"]])
    assert batch.alleles[0, :, :4].tolist() == [[0, 0, 2, 0], [1, 0, 3, 0], [1, 0, 1, 0]]
    assert batch.calls[0, 1, [records.NO_CALL, records.HETEROZYGOUS, records.ALTERNATE]].tolist() == [1, 1, 1]
