"""Joining sources, and finding the ancestral base of each site."""

import pytest
from support import count, record, write_vcf

from sitepat.errors import SitepatError


def at(position, ref, alt, *calls, **fields):
    return record("1", position, ref, alt, calls, **fields)


def joined(folder, ancestral, archaic_refs="AAAA"):
    """Count four sites at which the target and the Neanderthal have G, and return the rows of sites.tsv."""
    tags = ["AA=A|||", "AA=a|||", "AA=?|T|TT|unsure", "AA=.|||"]
    write_vcf(
        folder / "panel",
        ["x", "y"],
        [at(p, "A", "G", "0/0", "0/1", info=tag) for p, tag in enumerate(tags, 1)],
    )
    write_vcf(folder / "nea", ["n"], [at(p, ref, "T,G", "2/2") for p, ref in enumerate(archaic_refs, 1)])
    sources = [{"path": "panel.vcf", "absent": "reference"}, {"path": "nea.vcf", "absent": "missing"}]
    data = {
        "genotypes": sources,
        "ancestral": ancestral,
        "roles": {"targets": "y", "african": "x", "neanderthal": "n"},
    }
    return {
        row["reason"] if row["status"] == "dropped" else row["status"]: row["count"]
        for row in count(folder, data).accounts
        if row["source"] == "joined"
    }


@pytest.mark.parametrize("use_lowercase", [True, False])
@pytest.mark.parametrize("kind", ["info", "fasta"])
def test_a_lower_case_ancestral_base_is_used_only_on_request(tmp_path, kind, use_lowercase):
    (tmp_path / "AA").write_text(">chr1 ancestor\nAa\nN.\n")
    used = 1 + use_lowercase
    found = joined(tmp_path, {kind: "AA", "use_lowercase": use_lowercase})
    assert found == {"read": 4, "used": used, "ancestral base unknown": 4 - used}


def test_a_site_with_two_refs_is_dropped(tmp_path):
    (tmp_path / "a.axt").write_text("0 chr1 1 4 chr1 1 4 + 1\nAACA\naaaa\n")
    assert joined(tmp_path, {"axt": "a.axt"}, "CAAA") == {
        "read": 4,
        "used": 2,
        "the files disagree on REF": 2,
    }


def test_overlapping_axt_blocks_that_differ_give_no_base(tmp_path):
    (tmp_path / "a.axt").write_text("0 chr1 1 3 c 1 3 + 1\nAAA\nAAA\n\n1 chr1 2 4 c 1 3 - 1\nAAA\nGA-\n")
    assert joined(tmp_path, {"axt": "a.axt"}) == {"read": 4, "used": 2, "ancestral base unknown": 2}


def test_the_error_for_no_usable_site_lists_why_sites_were_dropped(tmp_path):
    (tmp_path / "a.fa").write_text(">1\nNNNN\n")
    with pytest.raises(SitepatError, match=r"(?s)no usable site.*4 dropped \(ancestral base unknown\)"):
        joined(tmp_path, {"fasta": "a.fa"})
