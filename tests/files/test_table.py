"""The table reader's cells and limits, and that any input gives either a result or a SitepatError."""

import gzip
import random

import pytest
from support import SAVED_AS, saved

from sitepat.errors import SitepatError
from sitepat.files import lines
from sitepat.files.lines import FileLimit
from sitepat.files.table import MOST_COLUMNS, Table, TableFormat
from sitepat.sources.ages import read_ages
from sitepat.sources.bed import read_bed
from sitepat.sources.genetic_maps import MapFile
from sitepat.sources.opf import read_opf
from sitepat.sources.packed.samples import read_sample_list
from sitepat.sources.packed.snps import read_snp_list
from sitepat.sources.regions import read_regions
from sitepat.sources.sample_table import SampleTable

LIMIT = FileLimit("a test's table", lines=100_000, size=2**25)


def table_of(path, limit=LIMIT):
    return Table(path, TableFormat(limit, lambda row: "name" in row.text, lambda row: "a" in row.cells))


def cells_of(path):
    return [list(row.cells[: row.width]) for row in table_of(path).rows()]


@pytest.mark.parametrize("encoding", SAVED_AS)
@pytest.mark.parametrize(
    "text",
    [
        "name\tplace\tgroup\na\tGrave # 7\tP\nb\tCave\tQ # moved\n",
        'A title, 2024\n\nname,place,group\na,Grave # 7,P\n,,\nb,"Cave",Q # moved, twice\n',
        "sep=;\nname;place;group\na;Grave # 7;P\n# a comment\nb;Cave;Q;\n",
        '# name place group\na "Grave # 7" P\nb Cave Q\n',
        "name\tplace\tgroup\na\tGrave # 7\tP\nname\tplace\tgroup\nb Cave Q\n",
    ],
)
def test_a_hash_within_a_row_is_text_and_at_its_end_a_comment(tmp_path, text, encoding):
    path = saved(tmp_path, text, SAVED_AS[encoding])
    assert cells_of(path) == [["a", "Grave # 7", "P"], ["b", "Cave", "Q"]]


def test_a_stated_delimiter_overrides_the_guess(tmp_path):
    assert cells_of(saved(tmp_path, "sep=,\na,P;Q\nb,R;S\n")) == [["a", "P;Q"], ["b", "R;S"]]


def test_rows_keep_their_line_numbers_across_blocks(tmp_path):
    path = saved(tmp_path, "name value\n\n" + "a 1234567890\n" * 50_000)
    assert table_of(path).rows()[-1].line == 50_002


@pytest.mark.parametrize(
    "text, phrase",
    [
        ("a 1\n" * 100_001, "limit of 100,000 lines"),
        ("\n" * 100_001 + "a 1\n", "limit of 100,000 lines"),
        (("a" * 2**22 + "\n") * 9, "or 32 MB"),
        ("a" * (lines.LONGEST_TABLE_LINE + 2**19), "a line is longer than the limit of 16 MB"),
        ("a " * (MOST_COLUMNS + 1), "limit of 10,000 columns"),
    ],
    ids=["rows", "blank lines", "bytes", "one line", "columns"],
)
def test_a_table_past_a_limit_is_refused(tmp_path, text, phrase):
    path = saved(tmp_path, text, lambda text: gzip.compress(text.encode(), 1))
    with pytest.raises(SitepatError, match=phrase):
        table_of(path).rows()


def test_a_long_table_is_counted_before_most_of_it_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "_LINES_BEFORE_COUNTING", 1000)
    blocks = lines.read_lines(saved(tmp_path, "a 1234567890\n" * 100_001), LIMIT)
    next(blocks)
    with pytest.raises(SitepatError, match="limit of 100,000 lines"):
        next(blocks)


READERS = {
    "samples": (
        "sample,population,region\na,P,X\nb,Q,X\n",
        lambda path: SampleTable(path, {"a", "b"}).members("P"),
    ),
    "ages": ("sample\tage\na\t39,500\nb\t7 ka\n", lambda path: read_ages(path, ["a", "b"])),
    "janno": (
        "Poseidon_ID\tDate_Type\tDate_BC_AD_Start\tDate_BC_AD_Stop\na\tC14\t-900\t-700\nb\tmodern\tn/a\tn/a\n",
        lambda path: read_ages(path, ["a", "b"]),
    ),
    "mask": ("#chrom\tstart\tend\n1\t5\t9\tx\n2\t5\t9\ty\n", read_bed),
    "regions": ("chrom,start,end,name\n1,5,9,x\n2,5,9,y\n", lambda path: read_regions(path, {})),
    "map": ("chr pos rate cM\n1 100 1 1\n1 3000000 1 3.5\n", lambda path: MapFile(path).read()),
    "opf": ("# counts\nx:y 5\nx:n 3\ny:n 4\n", read_opf),
    "ind": ("ID Group Sex\na P M\nb Q F\n", lambda path: read_sample_list(path, ".ind")),
    "psam": ("#FID\tIID\tSID\tSEX\nP\ta\t1\t1\nP\ta\t2\t1\n", lambda path: read_sample_list(path, ".psam")),
    "bim": (
        "CHR SNP BP CM A1 A2\n1 a 5 0 A C\n1 b 9 0 G T\n",
        lambda path: read_snp_list(path, ".bim", (), None, 10),
    ),
    "pvar": (
        "##chrSet=<autosomePairCt=26>\n#CHROM\tPOS\tID\tREF\tALT\tFILTER\tINFO\n1\t5\ta\tA\tC,G\t.\tAA=A\n",
        lambda path: read_snp_list(path, ".pvar", (), "AA", 10),
    ),
}
JUNK = [
    *(bytes([byte]) for byte in b'\n\r\t ,;"#-.:\0\xff'),
    *(
        b"",
        b"# ",
        b"##",
        b"sep=",
        b"1e999",
        b"9" * 30,
        b"nan",
        b"\xef\xbb\xbf",
        b"\xc2\xb2",
        b"\x1f\x8b",
        b'""',
    ),
]


def fuzz(path, kind, n_trials, seed=0):
    """Return how many damaged tables were read. Any error other than SitepatError is raised."""
    text, read = READERS[kind]
    chance = random.Random(f"{kind} {seed}")
    n_read = 0
    for trial in range(n_trials):
        data = bytearray(text.encode())
        for _ in range(chance.randint(1, 5)):
            start = chance.randrange(len(data) + 1)
            data[start : start + chance.choice([0, 0, 1, 2, 8, 40])] = chance.choice(JUNK)
        damaged = path.with_name(f"{path.name}{trial}")  # SNP lists are cached by their path.
        damaged.write_bytes(data)
        try:
            read(damaged)
            n_read += 1
        except SitepatError as error:
            assert damaged.name in str(error)
        damaged.unlink()
    return n_read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", READERS)
def test_any_damage_gives_a_result_or_our_own_error(tmp_path, kind):
    assert 0 < fuzz(tmp_path / "typed", kind, 200) < 200
