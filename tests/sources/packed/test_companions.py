"""Reading SNP and sample lists that people have edited, and refusing those that are damaged."""

import gzip
import random

import numpy as np
import pgenlib
import pytest
from matrices import FORMS, LABELS, NO_CALL, config, data_set, write
from support import SAMPLES, SAVED_AS, codes, count, message, refused

from sitepat.errors import SitepatError
from sitepat.sources.formats import open_source
from sitepat.sources.genetic_maps import MapFile
from sitepat.sources.packed.samples import read_sample_list
from sitepat.sources.source import ReadOptions

DATA = data_set(n_snps=130)
SUFFIXES = {"bed": (".bim", ".fam"), "pgen": (".pvar", ".psam")}


def companions(path, form):
    return [path.with_suffix(suffix) for suffix in SUFFIXES.get(form, (".snp", ".ind"))]


def contents(path):
    source = open_source(path, ReadOptions())
    batches = [
        batch for chunk in source.chunks(None, 10**6) for batch in source.read(chunk, [source.samples])
    ]
    read = [(batch.chromosome, batch.position.tolist(), batch.alleles.tolist()) for batch in batches]
    return source.samples, source.labels, source.header_warnings(), read, source.snps().map.tolist()


EDITS = {
    **SAVED_AS,
    "gzipped": lambda text: gzip.compress(text.encode()),
    "blank lines and comments": lambda text: text.replace("\n", "\n\n# note\n", 3).encode() + b" \n\n",
    "tabs": lambda text: "\r\n".join("\t".join(line.split()) for line in text.splitlines()).encode(),
    "empty last column": lambda text: text.replace("\n", ",\n").encode(),
    "commas": lambda text: "\n".join(",".join(line.split()) for line in text.splitlines()).encode(),
}


@pytest.mark.parametrize("form", ["packed", "bed", "pgen"])
def test_lists_are_read_however_they_are_saved(tmp_path, form):
    path = write(tmp_path, DATA, form)
    tidy = contents(path)
    assert tidy[:3] == (SAMPLES, LABELS, [])
    texts = {companion: companion.read_text() for companion in companions(path, form)}
    for name, save in EDITS.items():
        for companion, text in texts.items():
            companion.write_bytes(save(text))
        assert contents(path) == tidy, name


@pytest.mark.parametrize(
    "kind, text, expected",
    [
        (".ind", "ID Sex Group\na M P\nb\tF\tP  # oldest\n", {"a": "P", "b": "P"}),
        (".ind", "a M Papua New Guinea\nb Q\n", {"a": "Papua New Guinea", "b": "Q"}),
        (".ind", "a M\tP\nb\tF Q\n  c   U\t R\n", {"a": "P", "b": "Q", "c": "R"}),
        (".ind", "a M P low coverage\nb F P\n", {"a": "P", "b": "P"}),
        (".ind", "sep=,\na M P,remark\nb F Q,other\n", {"a": "P", "b": "Q"}),
        (".ind", "a M Ignore\na M P\n", {"a (line 1)": "Ignore", "a": "P"}),
        (".fam", "1 a 0 0 1 P\n2 b 0 0 2 Q\n", {"a": "P", "b": "Q"}),
        (".fam", "Dummy a 0 0 1 P\nDummy b 0 0 2 Q\n", {"a": "P", "b": "Q"}),
        (".fam", "P a 0 0 1 Case\nP b 0 0 2 Control\n", {"a": "P", "b": "P"}),
        (".ind", "ID Population Sex\na P M\nb Q F\n", {"a": "P", "b": "Q"}),
        (".psam", "#IID SID SEX Population\na x 1 P\na y 1 P\nb x 1 Q\n", {"a:x": "P", "a:y": "P", "b": "Q"}),
        (".fam", "P a 0 0 1 2\nP b 0 0 2 -9\n", {"a": "P", "b": "P"}),
        (".fam", "P 1 0 0 1 2\nQ 1 0 0 2 -9\n", {"P:1": "P", "Q:1": "Q"}),
        (".fam", "1 a 0 0 1 1\n2 b 0 0 2 1\n", {}),
        (".psam", "#FID\tIID\tSEX\tPHENO1\n1\ta\t1\tP\n2\tb\tNA\tNONE\n", {"a": "P"}),
        (".psam", "#IID\tPAT\tMAT\tSEX\tSuperPop\tPopulation\na\t0\t0\t1\tEUR\tGBR\n", {"a": "GBR"}),
    ],
)
def test_populations_are_found_where_each_program_puts_them(tmp_path, kind, text, expected):
    (tmp_path / "list").write_text(text)
    assert read_sample_list(tmp_path / "list", kind).labels == expected


@pytest.mark.parametrize("ending", [b"\r\n", b"\r"])
def test_text_genotypes_may_end_their_lines_in_any_way(tmp_path, ending):
    path = write(tmp_path, DATA, "text")
    tidy = contents(path)
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().rstrip().replace(b"\n", ending))
    assert contents(path) == tidy


@pytest.mark.parametrize("form", FORMS)
def test_a_truncated_file_is_refused(tmp_path, form):
    path = write(tmp_path, DATA, form)
    whole = path.read_bytes()
    for size in (len(whole) - 3, len(whole) // 2, 7, 0):
        path.write_bytes(whole[:size])
        refused(tmp_path, config(path), f"{path.name}.*(truncated|damaged|do not match)")


@pytest.mark.parametrize("which", [0, 1], ids=["SNPs", "samples"])
@pytest.mark.parametrize("form", FORMS)
def test_a_list_that_lacks_a_line_is_refused(tmp_path, form, which):
    path = write(tmp_path, DATA, form)
    companion = companions(path, form)[which]
    companion.write_text("".join(companion.read_text().splitlines(keepends=True)[:-1]))
    refused(tmp_path, config(path), f"{companion.name}.*do not match")


@pytest.mark.parametrize("which", [0, 1], ids=["SNPs", "samples"])
@pytest.mark.parametrize("form", FORMS)
def test_a_missing_list_is_named(tmp_path, form, which):
    path = write(tmp_path, DATA, form)
    companion = companions(path, form)[which]
    companion.unlink()
    refused(tmp_path, config(path), f"{companion.name}, is missing")


def test_a_line_too_many_in_a_fam_file_is_noticed(tmp_path):
    path = write(tmp_path, DATA, "bed")
    fam = path.with_suffix(".fam")
    fam.write_text("New new 0 0 0 -9\n" + fam.read_text())
    assert "a line was added" in open_source(path, ReadOptions()).header_warnings()[0].message


@pytest.mark.parametrize("form", ["packed", "transposed"])
def test_changed_populations_are_read_without_a_warning(tmp_path, form):
    path = write(tmp_path, DATA, form)
    ind = path.with_suffix(".ind")
    ind.write_text(ind.read_text().replace("t3 U        Tgt", "t3 F Ignore"))
    counts = count(tmp_path, config(path))
    assert counts.members["Tgt"] == ["t1", "t2"]
    assert "companion-mismatch" not in codes(counts)


@pytest.mark.parametrize("form", ["packed", "transposed"])
def test_reordered_samples_get_a_warning(tmp_path, form):
    path = write(tmp_path, DATA, form)
    ind = path.with_suffix(".ind")
    ind.write_text("".join(sorted(ind.read_text().splitlines(keepends=True))))
    assert "data.ind" in message(count(tmp_path, config(path)), "companion-mismatch")


@pytest.mark.parametrize(
    "suffix, old, new, phrase",
    [
        (".snp", "rs7 ", "rs7 extra ", "line 8: .* has 7 columns"),
        (".snp", " 0.00", " 0,00", "line .*: the map position '0,00"),
        (".ind", "t2 U", "t 2x U", "line 2: .* is not a sample, its sex"),
        (".ind", "t2 U", "t1 U", "lines 1 and 2: the sample t1 is listed twice"),
        (".geno", "9", "7", "is not a digit 0, 1, 2 or 9|does not start as"),
    ],
)
def test_a_bad_line_is_named(tmp_path, suffix, old, new, phrase):
    path = write(tmp_path, DATA, "text")
    path.with_suffix(suffix).write_text(path.with_suffix(suffix).read_text().replace(old, new, 1))
    refused(tmp_path, config(path), "data" + suffix, phrase)


def test_the_wrong_file_of_the_three_is_explained(tmp_path):
    path = write(tmp_path, DATA, "packed")
    refused(tmp_path, config(path.with_suffix(".snp")), "Give the genotypes that go with it")
    refused(tmp_path, config(path.with_suffix("")), "Give the whole name, .*data.geno")


@pytest.mark.parametrize("form", ["text", "packed", "transposed", "bed"])
def test_gzipped_genotypes_are_read_in_place(tmp_path, form):
    path = write(tmp_path, DATA, form)
    gzipped = path.with_name(f"{path.name}.gz")
    gzipped.write_bytes(gzip.compress(path.read_bytes()))
    assert contents(gzipped) == contents(path)


def test_gzipped_genotypes_that_are_cut_short_are_refused(tmp_path):
    path = write(tmp_path, DATA, "bed")
    path.write_bytes(gzip.compress(path.read_bytes())[:-20])
    refused(tmp_path, config(path), "data.bed: .*truncated")


def test_a_gzipped_pgen_is_refused_with_the_cure(tmp_path):
    path = write(tmp_path, DATA, "pgen")
    path.write_bytes(gzip.compress(path.read_bytes()))
    refused(tmp_path, config(path), "Unpack it")


def damage(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(min(len(data), chance.choice([60, 10**6])) + 1)
        junk = chance.choice(
            [b"", b"\n", b" ", b"#", b",", b'"', b"-", b"1e999", b"\xff\xfe", chance.randbytes(2)]
        )
        data[start : start + chance.choice([0, len(junk), len(junk), 30])] = junk
    return bytes(data)


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_is_refused_or_gives_possible_counts(tmp_path, form, n_trials=120):
    chance = random.Random(form)
    path = write(tmp_path, DATA, form)
    n_read = 0
    for trial in range(n_trials):
        victim = [path, *companions(path, form)][trial % 3]
        whole = victim.read_bytes()
        victim.write_bytes(damage(whole, chance))
        try:
            samples, _, _, read, _ = contents(path)
        except SitepatError as error:
            assert "data." in str(error)
        else:
            n_read += 1
            for _, _, alleles in read:
                assert np.min(alleles) >= 0
                assert np.sum(alleles, axis=2).max() <= 2 * len(samples)
        victim.write_bytes(whole)
    assert 0 < n_read < n_trials


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    ["1 a 1 1000000\n1 b 2 2000000\n2 c 1 100\n", "chr position rate cM\n1 1000000 1 1\n1 3000000 1 3.5\n"],
)
def test_a_damaged_map_is_refused_or_gives_ascending_points(tmp_path, text):
    chance = random.Random(1)
    for _ in range(500):
        (tmp_path / "own.map").write_bytes(damage(text.encode(), chance))
        try:
            points = MapFile(tmp_path / "own.map").read().points
        except SitepatError as error:
            assert "own.map" in str(error)
        else:
            for position, centimorgans in points.values():
                assert np.isfinite(centimorgans).all()
                assert (np.diff(position) >= 0).all()


def test_a_header_of_a_bim_goes_before_the_usual_order(tmp_path):
    path = write(tmp_path, DATA, "bed")
    tidy = contents(path)
    rows = map(str.split, path.with_suffix(".bim").read_text().splitlines())
    lines = [f"{name} {chromosome} {bp} {cm} {a} {b}\n" for chromosome, name, cm, bp, a, b in rows]
    path.with_suffix(".bim").write_text("SNP CHR BP CM A1 A2\n" + "".join(lines))
    assert contents(path) == tidy


def test_a_list_of_snps_far_longer_than_the_genotypes_is_refused_at_its_limit(tmp_path):
    path = write(tmp_path, DATA, "bed")
    path.with_suffix(".bim").write_bytes(gzip.compress(b"1 a 0 5 A C\n" + b"\n" * 1_100_000))
    refused(tmp_path, config(path), "data.bim: it is larger than the limit of .* lines")


def test_a_dosage_without_a_hard_call_is_rounded(tmp_path):
    path = write(tmp_path, DATA, "pgen")
    tidy = contents(path)
    doubt = np.where(DATA.genotypes == 2, -0.3, 0.3) * (np.arange(len(SAMPLES)) % 2)
    dosages = np.where(DATA.genotypes == NO_CALL, -9, DATA.genotypes + doubt).astype(np.float32, order="C")
    with pgenlib.PgenWriter(bytes(path), len(SAMPLES), len(dosages), True, dosage_present=True) as writer:
        writer.append_dosages_batch(dosages)
    assert contents(path) == tidy


def test_only_a_vcf_needs_the_key_absent_beside_another_source(tmp_path):
    panel = write(tmp_path, DATA.of(SAMPLES[3:]), "packed")
    write(tmp_path, DATA.of(SAMPLES[:3]), "text", stem="calls")
    for suffix in ("geno", "snp", "ind"):  # as pileupCaller names them
        (tmp_path / f"calls.{suffix}").rename(tmp_path / f"calls.{suffix}.txt")
    assert count(tmp_path, config([str(panel), "calls.geno.txt"])).members["Tgt"] == SAMPLES[:3]
    vcf = write(tmp_path, DATA.of(SAMPLES[:3]), "vcf", stem="calls")
    refused(
        tmp_path, config([str(panel), str(vcf)], populations={"Tgt": SAMPLES[:3]}), "needs the key absent"
    )
