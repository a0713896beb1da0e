"""Every record and call of every format is accounted for, and a large loss is named with its key."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import matrices
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FORMS, codes, count, message, record, trio, write_vcf

from sitepat.sources.packed.source import PackedSource

GOOD = ["0/0", "0/1", "1/1", "0/0"]
ALLELES = ["A G", "A G,T", "A .", "A AT", "AT GC", "N G", "A *", "A <DEL>", "TGA TGC", "TGA CGA,TGC", "A <*>"]
CALLS = ["0/0:9", "0/0:2", "./.:9", "0:9", "0/.:9", "0/0:0", "0/0:", "0/0:."]


def totals(counts, source):
    rows = [row for row in counts.accounts if row["source"] == source]
    main = next(row["count"] for row in rows if row["status"] == "read")
    read = sum(row["count"] for row in rows if row["status"] == "read")
    return main, read, sum(row["count"] for row in rows if row["status"] != "read")


def assert_adds_up(counts, path, n_records, n_samples):
    for source, held in ((str(path), n_records), (f"calls of {path}", n_records * n_samples)):
        in_file, read, explained = totals(counts, source)
        assert in_file == held
        assert explained == read
    assert min(row["count"] for row in counts.accounts) >= 0


vcf_sites = st.tuples(
    st.sampled_from(["1", "2", "X"]),
    st.integers(2, 30),
    st.sampled_from(ALLELES),
    st.sampled_from([".", ".", "q"]),
    st.lists(st.sampled_from(CALLS), min_size=5, max_size=5),
)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=8)
@given(sites=st.lists(vcf_sites, min_size=5, max_size=40), reader=st.sampled_from(["auto", "cyvcf2"]))
def test_the_account_of_a_vcf_adds_up_to_what_it_holds(form, sites, reader):
    records = [record("1", 1, "A", "G", [*GOOD, "0/0"])]
    for chromosome, position, alleles, filter_, calls in sorted(sites):
        records.append(
            record(chromosome, position, *alleles.split(), calls, filter_=filter_, format_="GT:DP")
        )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = write_vcf(folder / "own", [*"xync", "idle"], records, form)
        (folder / "drop.bed").write_text("1\t10\t15\n")
        source = {"path": str(path), "min_depth": 5, "exclude": "drop.bed"}
        assert_adds_up(count(folder, trio([source], reader=reader, chunk_size=300)), path, len(records), 5)


packed_faults = st.dictionaries(
    st.integers(1, 59), st.sampled_from(["indel", "repeat", "unplaced", "sex", "unseen"]), min_size=3
)


@pytest.mark.parametrize("form", matrices.FORMS)
@settings(max_examples=6)
@given(faults=packed_faults)
def test_the_account_of_a_packed_file_adds_up_to_what_it_holds(form, faults):
    data = matrices.data_set(n_snps=60)
    snps = list(data.snps)
    for row, fault in faults.items():
        chromosome, position, cm, first, second = snps[row]
        snps[row] = {
            "indel": (chromosome, position, cm, "AT", "A"),
            "repeat": snps[row - 1],
            "unplaced": (chromosome, 0, cm, first, second),
            "sex": ("23", position, cm, first, second),
            "unseen": (chromosome, position, cm, "0", second),
        }[fault]
    with tempfile.TemporaryDirectory() as name:
        path = matrices.write(Path(name), replace(data, snps=snps), form)
        # t1 is in two populations, and San, Mel and Eur in none that is needed.
        roles = {"targets": ["Tgt", "t1"], "african": "Afr", "neanderthal": "Nea"}
        counts = count(Path(name), matrices.config(path, roles=roles, chunk_size=100))
        assert_adds_up(counts, path, len(snps), len(data.samples))


@pytest.mark.parametrize(
    "spoil, phrase",
    [
        (lambda batch: batch._replace(n_in_file=batch.n_in_file + 1), "gave reasons for"),
        (lambda batch: batch._replace(calls=np.zeros_like(batch.calls)), "classed 0 of"),
    ],
)
def test_a_reader_that_drops_something_uncounted_is_stopped(tmp_path, monkeypatch, spoil, phrase):
    read = PackedSource.read
    monkeypatch.setattr(PackedSource, "read", lambda *arguments: map(spoil, read(*arguments)))
    path = matrices.write(tmp_path, matrices.data_set(n_snps=20), "bed")
    with pytest.raises(AssertionError, match=phrase):
        count(tmp_path, matrices.config(path))


def three_in_five(lost):
    """Return records at 300 positions. At three in five of them, they come from `lost(position)`."""
    records = []
    for position in range(10, 3010, 10):
        records += lost(position) if position % 50 < 30 else [record("1", position, "A", "G", GOOD)]
    return records


def with_values(key, values):
    calls = [f"{call}:{value}" for call, value in zip(GOOD, values.split(), strict=True)]
    return lambda at: [record("1", at, "A", "G", calls, format_=f"GT:{key}")]


LOSSES = {
    "min_depth": (
        with_values("DP", "9 9 2 9"),
        {"min_depth": 5},
        "60% of the calls of n .*lower .*min_depth",
    ),
    "max_depth": (with_values("DP", "99 99 9 9"), {"max_depth": 50}, "calls of y, x .*raise .*max_depth"),
    "min_gq": (with_values("GQ", "5 50 50 50"), {"min_gq": 20}, "calls of x .*min_gq"),
    "FT": (with_values("FT", "q . . ."), {}, "'FT is not PASS'.*accept_filters"),
    "min_qual": (lambda at: [record("1", at, "A", "G", GOOD, qual=3)], {"min_qual": 9}, "lower .*min_qual"),
    "conflicts": (
        lambda at: [record("1", at, "A", "G", GOOD), record("1", at, "C", "G", GOOD)],
        {},
        "60% of its records .*repeated position",
    ),
    "substitutions": (lambda at: [record("1", at, "AT", "GC", GOOD)], {}, "--atomize"),
    "the outgroup": (lambda at: [record("1", at, "A", "G", [*GOOD[:3], "./."])], {}, "the key ancestral"),
    "a mask": (lambda at: [record("1", at, "A", "G", GOOD)], {"include": "keep.bed"}, "90% .*key include"),
}


@pytest.mark.parametrize("name", LOSSES)
def test_a_large_loss_is_named_with_what_changes_it(tmp_path, name):
    lost, keys, phrase = LOSSES[name]
    (tmp_path / "keep.bed").write_text("1\t0\t300\n")
    write_vcf(tmp_path / "own", list("xync"), three_in_five(lost))
    assert re.search(phrase, message(count(tmp_path, trio([{"path": "own.vcf", **keys}])), "large-loss"))


def test_a_loss_of_snps_is_found_in_an_all_sites_file(tmp_path):
    records = three_in_five(lambda at: [record("1", at, "A", "G", GOOD, qual=3)])
    records += [record("1", at, "A", ".", ["0/0"] * 4) for at in range(4000, 6000)]
    write_vcf(tmp_path / "own", list("xync"), records)
    counts = count(tmp_path, trio([{"path": "own.vcf", "min_qual": 9}]))
    assert "60% of its records of SNPs" in message(counts, "large-loss")


def test_repeated_positions_in_a_list_of_snps_are_named(tmp_path):
    data = matrices.data_set(spacing=3)
    path = matrices.write(tmp_path, replace(data, snps=[("1", *snp[1:]) for snp in data.snps]), "bed")
    assert "'repeated position'" in message(count(tmp_path, matrices.config(path)), "large-loss")


def test_calls_that_are_missing_in_the_file_raise_no_large_loss(tmp_path):
    write_vcf(
        tmp_path / "own",
        list("xync"),
        three_in_five(lambda at: [record("1", at, "A", "G", ["./.", *GOOD[1:]])]),
    )
    assert "large-loss" not in codes(count(tmp_path, trio("own.vcf")))


@pytest.mark.parametrize("listed, warns", [(None, True), (["1"], False)])
def test_a_large_share_on_chromosomes_that_are_left_out_by_default_is_named(tmp_path, listed, warns):
    records = [record(name, at, "A", "G", GOOD) for name in ("1", "M_scaffold") for at in range(1, 100)]
    write_vcf(tmp_path / "own", list("xync"), records)
    assert ("large-loss" in codes(count(tmp_path, trio("own.vcf", chromosomes=listed)))) == warns
