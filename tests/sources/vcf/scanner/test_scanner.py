"""The compiled scanner must give the same rows and the same errors as the strict reader."""

import itertools
import os
import random

import lines
import pytest
from support import ROOT, succeed

from sitepat.sources.source import CallFilters
from sitepat.sources.vcf import parser
from sitepat.sources.vcf.encodings import TextEncoding
from sitepat.sources.vcf.rows import make_layout


def test_both_readers_accept_generated_records_and_give_identical_rows():
    for seed in range(300):
        rows = lines.compare(seed, damaged=False)  # It asserts that the readers agree.
        assert isinstance(rows, list), f"seed {seed} was refused: {rows}"


def test_damaged_lines_give_the_same_rows_or_refusals_within_bounds(tmp_path):
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    output = succeed("lines", 4000, cwd=ROOT / "tests", env=checked, timeout=400).stdout
    refused_lines, refused_bcf = map(int, output.split()[1:])
    assert 400 < refused_lines < 3600
    assert 0 < refused_bcf < 1000


def test_generated_bcf_gives_the_rows_of_its_text():
    for seed in range(150):
        is_refused = lines.compare_bcf(seed, damaged=False)  # It asserts that the readers agree.
        assert not is_refused, seed


@pytest.mark.parametrize(
    "line",
    [
        "1 5 . A . 9 . . GT:DP:X:GQ 0/0:17:7,1:49",
        "1 5 . A G 9 . . GT 0|0 0|1 0|0 0|0",
        "1 5 . A G 9 . . GT:DS:GP 0|1:1:1e-05,0.95,0.05",
    ],
)
def test_both_readers_agree_on_every_one_byte_fault_after_a_valid_line(line):
    """These lines take the scanner's fast paths."""
    sound, samples = line.replace(" ", "\t").encode(), list("abcd")[: line.count(" ") - 8]
    min_gp = 0.9 if "GP" in line else None  # With min_gp, the path for all-sites files is not taken.
    filters = CallFilters(min_depth=5, min_gp=min_gp, min_qual=5)
    layout = make_layout(samples, [samples[:3]], filters, None, individuals=samples)
    for at, fault, lost in itertools.product(range(len(sound) + 1), lines.DAMAGE, (0, 1)):
        pair = [sound, sound[:at] + fault + sound[at + lost :]]
        assert lines.outcome(pair, layout, True) == lines.outcome(pair, layout, False), pair[1]


@pytest.mark.parametrize("padding", [0, 60, 122, 123, 124, 125, 200])
@pytest.mark.parametrize("last_values", ["", ":1", ":1:1", "\t0/0"])
def test_both_readers_agree_on_an_all_sites_line_of_any_length(padding, last_values):
    layout = make_layout(["a"], [["a"]], CallFilters(min_depth=5), None)
    start = b"1\t5\t.\tA\t.\t9\t.\t.\tGT:DP:X:Y\t0/0:"
    pair = [start + b"9:1:1", start + f"4:{'1' * padding}1{last_values}".encode()]
    assert lines.outcome(pair, layout, True) == lines.outcome(pair, layout, False)


@pytest.mark.parametrize(
    "line",
    [
        "22 16050036 . A . 49 . . GT:DP:A:C:G:T:PP:GQ "
        "0/0:17:7,10:0,0:0,0:0,0:0,89,89,89,49,89,49,89,49,89:49.5",
        "1 5 . A G 33.01 LowQual .;AC=1;AA=g GT:DP:GQ:PL 0/1:3:6.02:0,6,60",
        "1 5 rs1 A G,T 100 PASS AC=1;AA=C|||;VT=SNP GT 2|1",
        "chr1 5 . A <NON_REF> . . END=90 GT:DP:GQ:MIN_DP:PL 0/0:9:21:7:0,21,315\r",
        "1 5 . ACT A,*,<CN0> 9 . . GT ./.",
        "1 5 . A G,<*> 0 RefCall . GT:GQ:DP:AD:VAF:PL 0/0:30:12:10,2,0:0.16,0:0,30,40,990,990,990",
        "1 5 . A G 255 PASS . GT:FT:AD:MD:DP:GQ:PL 0/1:FAIL1:5,5:0:10:99:99,0,99",
        "1 5 . A G . . RAF=0.1;INFO=0.9 GT:DS:GP 0|1:0.99:0.01,0.99,1e-05",
        "1 5 . AGG CG 50 . . GT |0|1",
    ],
)
def test_the_shapes_of_real_files_are_not_declined(monkeypatch, line):
    monkeypatch.setattr(parser, "read_lines", lambda *_: pytest.fail("declined"))
    layout = make_layout(["s"], [["s"]], CallFilters(min_depth=2, min_gq=5, min_gp=0.9, min_qual=5), "AA")
    assert len(lines.outcome([line.replace(" ", "\t").encode()], layout, True)[0]) == 1


def test_a_batch_without_padding_is_not_scanned():
    layout = lines.random_layout(random.Random(0))
    with pytest.raises(ValueError, match="out of bounds"):
        parser.Parser(TextEncoding("lines"), layout, True).parse(bytearray(b"1\n"), 2)
