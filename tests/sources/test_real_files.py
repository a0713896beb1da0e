"""The readers' results on real files, compared with a simple independent parser."""

import gzip
from collections import Counter
from itertools import islice

import numpy as np
import pytest
from support import DATA, analyse, codes, count, needs_data, read_calls, write_vcf

from sitepat.errors import SitepatError
from sitepat.files import bgzf
from sitepat.files.digests import fingerprint
from sitepat.files.versioned import read_json
from sitepat.sources.chromosomes import canonical
from sitepat.sources.sample_table import SampleTable
from sitepat.sources.tracks import Track
from sitepat.store.tracks import SUMMARY, look_up_ancestral, store_track

pytestmark = needs_data

MOST_LINES = 15_000
GENOMES = sorted(path for path in DATA.glob("*/*.vcf.gz") if path.parent.name != "vcf-conformance")
CONFORMANCE = sorted((DATA / "vcf-conformance").rglob("*.vcf*"))


def text_of(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", errors="replace") as file:
        rows = [
            line.rstrip("\r\n").split("\t") for line in file if line.strip() and not line.startswith("##")
        ]
    return rows[0][9:], rows[1:]


def plain_calls(fields, columns):
    """Return the bases called in some sample columns of a record whose REF is one base."""
    keys, alleles, bases = fields[8].split(":"), ["R", *fields[4].upper().split(",")], []
    for column in columns if fields[6] in (".", "PASS") and fields[3] != "N" else ():
        values = dict(zip(keys, fields[9 + column].split(":"), strict=False))
        if values.get("DP") != "0" and values.get("PL") != "0,0,0" and values.get("FT", ".") in (".", "PASS"):
            bases += [alleles[int(n)] for n in values.get("GT", ".").replace("|", "/").split("/") if n != "."]
    return "".join(base * bases.count(base) for base in "ACGTR")


def compare_readers_and_text(folder, path):
    """Assert that both readers agree with `plain_calls`, and return the number of sites compared."""
    samples, records = text_of(path)
    groups = {f"p{i}": list(range(len(samples)))[i::3][-15:] for i in range(min(len(samples), 3))}
    populations = {name: [samples[column] for column in columns] for name, columns in groups.items()}
    compared = 0
    names = {name: canonical(name) for name in {fields[0] for fields in records}}
    for chromosome in sorted(set(names.values())):
        own = [fields for fields in records if names[fields[0]] == chromosome and fields[1] != "0"]
        seen = Counter(int(fields[1]) for fields in own)
        scanned, careful = (
            read_calls(
                folder, {"path": str(path)}, populations, chromosome, sorted(seen) or [1], reader=reader
            )
            for reader in ("auto", "cyvcf2")
        )
        assert scanned == careful
        for fields in own:
            is_snp = len(fields[3]) == 1 and set(fields[4].upper().split(",")) & set("ACGT.")
            if is_snp and seen[int(fields[1])] == 1:
                assert scanned[int(fields[1])] == [
                    plain_calls(fields, columns) for columns in groups.values()
                ], fields[:9]
                compared += 1
    return compared


@pytest.mark.parametrize("path", GENOMES, ids=lambda path: path.name)
def test_allele_counts_equal_a_plain_reading(tmp_path, path, pytestconfig):
    with gzip.open(path) as file:
        start = list(islice(file, MOST_LINES))
    if len(start) == MOST_LINES and not pytestconfig.getoption("whole_files"):
        path = tmp_path / "start.vcf.gz"
        path.write_bytes(bgzf.compress(b"".join(start), 1) + bgzf.END_MARKER)
    assert compare_readers_and_text(tmp_path, path) > 10


@pytest.mark.parametrize("path", CONFORMANCE, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_conformance_files_are_read_or_refused_for_the_right_reason(tmp_path, path):
    samples, records = text_of(path)
    past_alts = [
        fields for fields in records if fields[4] == "." and any("1" in call[:3] for call in fields[9:])
    ]
    if past_alts:
        with pytest.raises(SitepatError, match=f"{past_alts[0][1]}.*past the ALT"):
            compare_readers_and_text(tmp_path, path)
        lines = path.read_text().splitlines()
        (tmp_path / "rest.vcf").write_text(
            "".join(f"{line}\n" for line in lines if line.split("\t") not in past_alts)
        )
        assert compare_readers_and_text(tmp_path, tmp_path / "rest.vcf")
    elif samples and records:
        compare_readers_and_text(tmp_path, path)
    else:
        with pytest.raises(SitepatError, match="no records" if samples else "no genotypes"):
            read_calls(tmp_path, {"path": str(path)}, {"p": samples[:1] or ["s"]}, "1", [1])


def test_axt_equals_a_plain_reading(tmp_path):
    (path,) = DATA.glob("axt/*.gz")
    lines = [
        line
        for line in gzip.decompress(path.read_bytes()).decode().upper().split("\n")
        if line and line[0] != "#"
    ]
    expected = {}
    for head, human, other in zip(lines[::3], lines[1::3], lines[2::3], strict=True):
        pairs = [pair for pair in zip(other, human, strict=True) if pair[1] != "-"]
        expected |= dict(enumerate(pairs, int(head.split()[2])))
    store_track(Track("axt", path), tmp_path, fingerprint(path))
    track = tmp_path / read_json(tmp_path / SUMMARY)["files"]["4"]
    positions = np.arange(1, max(expected) + 50)
    for row, bases in enumerate(look_up_ancestral(track, positions)):
        found = {int(p): "ACGT"[code] for p, code in zip(positions[bases < 4], bases[bases < 4], strict=True)}
        assert found == {p: pair[row] for p, pair in expected.items() if pair[row] in "ACGT"}


def test_the_1000_genomes_panel_file_gives_populations_and_superpopulations():
    table = SampleTable(next(DATA.glob("1000g/*.panel")), text_of(next(DATA.glob("1000g/tgp*")))[0])
    assert [len(table.members(name)) for name in ("YRI", "CEU", "EUR", "male")] == [108, 99, 503, 0]


def test_muc19_shows_its_denisovan_haplotype(tmp_path):
    roles = {"targets": ["MXL"], "african": "YRI", "neanderthal": "AltaiNeandertal", "denisovan": "Denisova"}
    data = {"genotypes": str(DATA / "muc19/muc19.vcf.gz"), "populations": str(DATA / "muc19/samples.txt")}
    numerator, _, _, sites = analyse(tmp_path, data | {"ancestral": {"info": "AA"}, "roles": roles})[
        "MXL", "R_N"
    ]
    assert sites > 300
    assert numerator > 0


def test_gatk_archaics_join_a_panel_once_its_ref_is_restored(tmp_path):
    den, nea, panel = (next(DATA.glob(f"gatk-archaics/{name}*.gz")) for name in ("Den", "Nean", "target"))
    (_, archaic_records), (samples, records) = text_of(nea), text_of(panel)
    archaics = [{"path": str(path), "absent": "missing"} for path in (den, nea)]
    data = {
        "populations": {"One": samples[:5], "Other": samples[5:10]},
        "ancestral": {"population": "DEN"},
        "roles": {"targets": "One", "african": "Other", "neanderthal": "Nea"},
    }
    with pytest.raises(SitepatError, match="disagree on REF.*REF and ALT swapped"):
        count(tmp_path, data | {"genotypes": [*archaics, {"path": str(panel), "absent": "reference"}]})

    reference = {fields[1]: fields[3] for fields in archaic_records if len(fields[3]) == 1}
    for fields in records:
        if reference.get(fields[1]) == fields[4]:
            fields[3:5] = fields[4], fields[3]
            fields[9:] = [call.translate(str.maketrans("01", "10")) for call in fields[9:]]
    mended = write_vcf(tmp_path / "panel", samples, ["\t".join(fields) for fields in records])
    counts = count(tmp_path, data | {"genotypes": [*archaics, {"path": str(mended), "absent": "reference"}]})
    read = {row["source"]: row["count"] for row in counts.accounts if row["status"] == "read"}
    assert (read[str(nea)], read[str(mended)]) == (len(archaic_records), len(records))
    assert "ref-mismatch" not in codes(counts)
