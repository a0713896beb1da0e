"""The account of records, calls and sites, and the table of quality, against counts made by hand."""

import pytest
from support import count, message, record, refused, trio, write_vcf


def at(position, ref, alt, calls, chromosome="1", **fields):
    return record(chromosome, position, ref, alt, calls.split(), **fields)


@pytest.fixture
def counts(tmp_path):
    deep = {"format_": "GT:DP:GQ:FT"}
    panel = [
        at(1, "A", "G", "0/0 0/1 1/1"),
        at(2, "A", "C", "0/0 0/1 0/0"),
        at(2, "A", "T", "0/0 0/0 0/1"),
        at(3, "A", "G", "0/0:9 0/1:2 ./.", **deep),
        at(4, "A", "G", "1/1:99 0/1:9:5 0/1:9:50:q", **deep),
        at(5, "A", "AT", "0/1 0/1 0/1"),
        at(6, "A", "G", "0/1 0/1 0/1", filter_="LowQual"),
        at(7, "A", "G", "0/1 0/1 0/1", qual=3),
        at(8, "N", "G", "0/1 0/1 0/1"),
        at(10, "AT", "GC", "0/1 0/1 0/1"),
        at(12, "A", "G", "1/1 0/0 0/0"),
        at(13, "A", "G", "0/0 1/1 0/0"),
        at(20, "A", "G", "0/1 0/1 0/1"),
        at(1, "A", "G", "0/1 0/1 0/1", "X"),
    ]
    old = [
        at(1, "A", "G", "1/1 0/0"),
        at(2, "A", ".", "0/0 0/0"),
        at(12, "A", "G", "1/1 1/1"),
        at(13, "A", "G", "0/0 ./."),
        at(15, "C", "T", "1/1 0/0"),
    ]
    write_vcf(tmp_path / "panel", ["x", "y1", "y2"], panel)
    write_vcf(tmp_path / "old", ["n", "c"], old)
    (tmp_path / "drop.bed").write_text("1\t19\t20\n")
    filters = {"min_depth": 5, "max_depth": 50, "min_gq": 20, "min_qual": 10, "exclude": "drop.bed"}
    sources = [
        {"path": "panel.vcf", "absent": "reference", **filters},
        {"path": "old.vcf", "absent": "missing"},
    ]
    return count(tmp_path, trio(sources, populations={"y": ["y1", "y2"]}))


def account(counts, start, end=""):
    rows = [row for row in counts.accounts if row["source"].startswith(start) and row["source"].endswith(end)]
    return {row["reason"] if row["status"] == "dropped" else row["status"]: row["count"] for row in rows}


def test_every_record_is_accounted_for(counts):
    assert account(counts, "/", "panel.vcf") == {
        "read": 14,
        "used": 6,
        "chromosome not used": 1,
        "FILTER is not PASS": 1,
        "below min_qual": 1,
        "REF is not A, C, G or T": 1,
        "substitution of several bases": 1,
        "indel or symbolic record": 1,
        "joined with another record of its position": 1,
        "inside exclude": 1,
    }


def test_every_call_is_accounted_for(counts):
    dropped = ["no call, or DP 0", "below min_depth", "above max_depth", "below min_gq", "FT is not PASS"]
    expected = {"read": 14 * 3, "used": 16, "in a record that is dropped": 7 * 3} | dict.fromkeys(dropped, 1)
    assert account(counts, "calls of", "panel.vcf") == expected


def test_every_site_is_accounted_for(counts):
    assert account(counts, "joined") == {"read": 5, "used": 4, "ancestral base unknown": 1}


def test_every_site_of_a_statistic_is_accounted_for(counts):
    # At position 2 the target has a third base.
    assert account(counts, "D of y") == {
        "read": 4,
        "used": 3,
        "a population has no call or a third base, or all have one base": 1,
    }


def test_the_quality_table_equals_counts_made_by_hand(counts):
    assert [row["population"] for row in counts.quality] == ["y", "x", "n", "c"]
    numbers = {key: value for key, value in counts.quality[0].items() if key not in ("source", "population")}
    assert numbers == pytest.approx(
        {
            "samples": 2,
            "calls": 14,
            "missing": 4 / 14,
            "hom_ref": 3 / 14,
            "het": 5 / 14,
            "hom_alt": 2 / 14,
            "below_min_depth": 1,
            "above_max_depth": 0,
            "below_min_gq": 1,
            "below_min_gp": 0,
            "failed_ft": 1,
            "variant_sites": 3,
            "sites_per_kb": 3 / 0.020,
            "ts_tv": 2,
            "ancestral_is_ref": 1,
        }
    )
    assert counts.quality[2]["ancestral_is_ref"] == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    "call, source, phrase",
    [
        ("./.", {}, "most as 'no call"),
        ("1/1:3", {"min_depth": 5}, "most as 'below min_depth'"),
        ("1/1", {"exclude": "drop.bed"}, "its masks drop every variable site"),
    ],
)
def test_a_population_that_is_never_called_is_named(tmp_path, call, source, phrase):
    (tmp_path / "drop.bed").write_text("1\t0\t9\n")
    write_vcf(tmp_path / "panel", list("xync"), [at(5, "A", "G", "0/0 1/1 1/1 0/0")])
    write_vcf(tmp_path / "old", ["d"], [at(5, "A", "G", call, format_="GT:DP")])
    data = trio(
        [{"path": "panel.vcf", "absent": "reference"}, {"path": "old.vcf", "absent": "missing", **source}]
    )
    found = count(tmp_path, data | {"roles": data["roles"] | {"denisovan": "d"}})
    assert phrase in message(found, "population-never-called")
    refused(
        tmp_path,
        data | {"roles": data["roles"] | {"neanderthal": "d"}},
        "old.vcf: the population d is never",
        phrase,
    )
