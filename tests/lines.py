"""Comparing the two VCF readers on generated and damaged lines. To fuzz them: python lines.py ROUNDS."""

import gzip
import random
import sys
import tempfile
from pathlib import Path

import numpy as np
import pysam.bcftools

from sitepat.errors import SitepatError
from sitepat.sources import records
from sitepat.sources.source import CallFilters
from sitepat.sources.vcf.encodings import BcfEncoding, TextEncoding
from sitepat.sources.vcf.header import read_header
from sitepat.sources.vcf.parser import Parser
from sitepat.sources.vcf.rows import PADDING, BadRecord, Rows, make_layout

ALTS = (
    f"C G,T . . <NON_REF> T,<*> *,G * <X> AT GT,A AC GC AC,TT c <DEL> G]1:5] N A,C,G,T {'A' * 70},C".split()
)
FORMATS = [
    *[
        "GT",
        "GT",
        "GT:DP",
        "GT:DP:A:C:G:T:PP:GQ",
        "GT:AD:RGQ:MIN_DP:DP",
        "GT:GQ:RGQ",
        "DP",
        f"GT:{'LONG' * 20}:DP",
    ],
    *["GT:AD:PL", "GT:FT:GQX:GQ", "GT:DP:PL:FT", "GT:LEN", "GT:AD:DP:GQ", "GT:GL", "GT:LAD:LPL:PL"],
    *["GT:GP", "GT:DS:GP", "GT:GP:DP"],
]
WORDS = {
    "AD": ["0,0", "0", "0,3", "3,0", "."],
    "PL": ["0,0,0", "0", "0,0,9", "9,0,0", "."],
    "GL": ["0,0,0", "-0,0.00,-0.0", "0,-0.01,0", "0.,0", "."],
    "GP": [
        "0.9,0.1,0",
        "1e-05,0.89999,0.1",
        "0,0.05,0.95",
        "0.05,0.95",
        "1",
        "0,0,0,0,1.000,0",
        ".",
        ".,0.5,.",
    ],
    "LAD": ["0,0", "3,0"],
    "LPL": ["0,0,0", "0,0,9"],
    "FT": ["PASS", "PASS", ".", "q", "q;PASS", "q;LowGQX", "PAS"],
    "LEN": ["1", "7", "30", "."],
}
NUMBERS = ["0", "4", "5", "17", "40", "41", "19.99", "20.0", ".", "1e1", "-3", "007", "3.", "123456789"]
INFOS = f". . AA=a||| .;AA=T;X END=900 XEND=3;END=950;AA=- B={'x' * 130};AA=G AA AA=CT END=.".split()
DAMAGE = [*(bytes([byte]) for byte in b"\t\n\r\0:,/|.;9- \xff#<"), b"9" * 30, b""]


def random_layout(chance):
    samples = [str(number) for number in range(chance.choice([1, 1, 3, 40]))]
    chosen = chance.sample(samples, min(len(samples), chance.choice([1, 3, 30])))
    filters = {"min_depth": 5, "max_depth": 40, "min_gq": 20, "min_gp": 0.9, "min_qual": 17}
    filters = {key: value for key, value in filters.items() if chance.random() < 0.5}
    filters["accept_filters"] = chance.choice([(), ("q",)])
    groups = [chosen[::2], chosen[1::2]][: chance.choice([1, 2])]
    individuals = chance.sample(samples, chance.choice([0, 1, len(samples)]))
    return make_layout(samples, groups, CallFilters(**filters), chance.choice([None, "AA"]), individuals)


def random_line(chance, n_samples):
    alt, keys = chance.choice(ALTS), chance.choice(FORMATS).split(":")
    alleles = [*map(str, range(1 if alt == "." else alt.count(",") + 2)), "."]
    ploidies = chance.choice([[2], [1, 2, 2, 3]])

    def call():
        values = [chance.choice(WORDS.get(key) or NUMBERS[: 9 if n_samples > 3 else None]) for key in keys]
        if keys[0] == "GT":
            values[0] = chance.choice("/|").join(chance.choices(alleles, k=chance.choice(ploidies)))
            values[0] = chance.choice(["|", *[""] * 9]) + values[0]
        return ":".join(values[: chance.choice([1, 3, 99, 99, 99])])

    fixed = [
        chance.choice(["1", "1", "chr2"]),
        str(chance.randint(1, 900)),
        "rs1",
        chance.choice(["A", "A", "A", "AT", "N", "g"]),
        alt,
    ]
    fixed += [
        chance.choice(NUMBERS),
        chance.choice([".", "PASS", "PASS", "PASSED", "RefCall", "PASS;q"]),
        chance.choice(INFOS),
        ":".join(keys),
    ]
    return "\t".join([*fixed, *(call() for _ in range(n_samples))]).encode() + chance.choice(
        [b"", b"", b"\r"]
    )


def alike_lines(chance, n):
    """Return lines as in an all-sites file: 0/0 calls that mostly share their FILTER, INFO and FORMAT."""
    model, lines = random_line(chance, 1).split(b"\t"), []
    for _ in range(n):
        other = random_line(chance, 1).split(b"\t")
        values = [chance.choice(WORDS.get(key, NUMBERS[:9])) for key in model[8].decode().split(":")[1:]]
        usual = [b"1", other[1], b".", chance.choice([b"A", b"T"]), b".", other[5], *model[6:9]]
        fields = [new if chance.random() < 0.03 else old for old, new in zip(usual, other, strict=False)]
        fields[8] = model[8]
        lines.append(
            b"\t".join([*fields, ":".join(["0/0" if model[8][:2] == b"GT" else "1", *values]).encode()])
        )
    return lines


def damage(chance, line):
    for _ in range(chance.randint(1, 3)):
        at = chance.randint(0, len(line))
        line = line[:at] + chance.choice(DAMAGE) + line[at + chance.choice([0, 0, 0, 1, 1, 1, 2, 9999]) :]
    return line


def outcome(lines, layout, use_scanner):
    return parsed(b"\n".join(lines) + b"\n", TextEncoding(Path()), layout, use_scanner)


def parsed(content, encoding, layout, use_scanner):
    """Return the parts of the parsed rows that later code uses, or the offset and reason of the error."""
    batch = bytearray(content + b"\t" * PADDING)
    try:
        rows, blocks = Parser(encoding, layout, use_scanner).parse(batch, len(content))
    except BadRecord as error:
        return error.offset, error.reason
    placed, named = rows.status <= records.REF_UNKNOWN, rows.status != records.BLANK
    columns = [rows.offset, rows.status, rows.position, rows.end, rows.alleles, rows.calls, rows.genotypes]
    columns += [field[placed] for field in (rows.shift, rows.ref, rows.stated, rows.ancestral)]
    columns += [rows.new_chromosome[named], [[*block[:3], *block.called] for block in blocks]]
    return [np.asarray(column).tolist() for column in columns]


def compare(seed, damaged):
    chance = random.Random(seed)
    layout = random_layout(chance)
    lines = [random_line(chance, layout.n_samples) for _ in range(3 if damaged else 40)]
    if layout.n_samples == 1 and chance.random() < 0.6:
        lines = alike_lines(chance, len(lines))
    if damaged:
        lines[-1] = damage(chance, lines[-1])
    scanned = outcome(lines, layout, True)
    assert scanned == outcome(lines, layout, False), (seed, lines[-1])
    return scanned


def as_bcf(lines, n_samples, folder):
    """Return the header and the binary records of the BCF that htslib makes from these lines."""
    header = ["##fileformat=VCFv4.2", "##contig=<ID=1>", "##contig=<ID=chr2>"]
    header += [f'##FILTER=<ID={name},Description="">' for name in ("PASSED", "RefCall", "q")]
    kinds = {"INFO": {"END": "Integer"} | dict.fromkeys(["AA", "X", "XEND", "B"], "String")}
    kinds["FORMAT"] = dict.fromkeys(["GT", "FT", "A", "C", "G", "T", "PP", "LONG" * 20], "String")
    kinds["FORMAT"] |= dict.fromkeys(["DP", "MIN_DP", "GQ", "RGQ", "GQX", "GL", "GP", "DS"], "Float")
    kinds["FORMAT"] |= dict.fromkeys(["AD", "PL", "LEN", "LAD", "LPL"], "Integer")
    for kind, types in kinds.items():
        header += [
            f'##{kind}=<ID={key},Number=.,Type={type_},Description="">' for key, type_ in types.items()
        ]
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"] + list(
        map(str, range(n_samples))
    )
    (folder / "in.vcf").write_bytes(
        "\n".join([*header, "\t".join(columns), ""]).encode() + b"\n".join(lines) + b"\n"
    )
    pysam.bcftools.view("-Ob", "-o", str(folder / "in.bcf"), str(folder / "in.vcf"), catch_stdout=False)
    header = read_header(folder / "in.bcf")
    return header, gzip.decompress((folder / "in.bcf").read_bytes())[len(header.content) :]


def compare_bcf(seed, damaged):
    """Assert that both readers give the same rows for a BCF, and return whether the BCF was refused.

    For damaged records, the only claim is that the compiled reader stays within its arrays.
    """
    chance = random.Random(seed)
    layout = random_layout(chance)
    lines = [random_line(chance, layout.n_samples).rstrip().replace(b"\t|", b"\t") for _ in range(20)]
    lines = [line for line in lines if b"END=." not in line and b"\t.;" not in line]
    with tempfile.TemporaryDirectory() as folder:
        header, content = as_bcf(lines, layout.n_samples, Path(folder))
    passing = layout.passing.tobytes().decode().split(";")
    encoding = BcfEncoding(Path(), header, passing, layout.tag.tobytes().decode()[:-1])
    if not damaged:
        assert parsed(content, encoding, layout, True) == parsed(content, encoding, layout, False), seed
        return False
    batch = bytearray(content + bytes(PADDING))
    for _ in range(chance.choice([1, 30])):
        batch[chance.randrange(len(content))] = chance.randrange(256)
    try:
        size = encoding.finish(batch, len(content))
    except SitepatError:
        return True
    assert encoding.scan(batch, size, layout, Rows.zeros(size, len(layout.sizes), layout.n_individuals)) > 0
    return False


if __name__ == "__main__":
    rounds = int(sys.argv[1])
    refused = sum(isinstance(compare(seed, damaged=True), tuple) for seed in range(rounds))
    refused_bcf = sum(compare_bcf(seed, damaged=True) for seed in range(rounds // 4))
    print("refused", refused, refused_bcf)
