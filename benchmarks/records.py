"""Made-up text in the formats of the public files.

The genome is divided into segments, and the text of each depends only on its number.
"""

from functools import cache

import numpy as np

SEGMENT = 12_000  # bases
PANEL_RECORDS, ARCHAIC_RECORDS = 200, 10_000  # in a segment
SAMPLES = [f"S{number:04d}" for number in range(2504)]
_BASES = np.frombuffer(b"ACGT", np.uint8)
_READ_LENGTH = 50
_COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"
_SNPAD_KEYS = {"DP": "1,Type=Integer", "GQ": "1,Type=Float", "PP": "10,Type=Integer"} | dict.fromkeys(
    "ACGT", "2,Type=Integer"
)
_PANEL_TAGS = ["AC", "AF", "AN", "NS", "DP", "EAS_AF", "AMR_AF", "AFR_AF", "EUR_AF", "SAS_AF", "AA", "VT"]


def panel_header() -> bytes:
    return _header([f'##INFO=<ID={tag},Number=.,Type=String,Description="">' for tag in _PANEL_TAGS], SAMPLES)


def archaic_header() -> bytes:
    keys = [f'##FORMAT=<ID={key},Number={rest},Description="">' for key, rest in _SNPAD_KEYS.items()]
    return _header(keys, ["Altai"])


def _header(lines: list[str], samples: list[str]) -> bytes:
    start = [
        "##fileformat=VCFv4.2",
        "##contig=<ID=1>",
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="">',
    ]
    return "\n".join([*start, *lines, "\t".join([_COLUMNS, *samples]), ""]).encode()


def _start(segment: int, purpose: int) -> tuple[np.random.Generator, np.ndarray, int]:
    """Return a random generator for a segment, its reference bases, and its first position."""
    reference = np.random.default_rng([segment]).integers(0, 4, SEGMENT)
    return np.random.default_rng([segment, purpose]), reference, segment * SEGMENT + 1


def panel(segment: int) -> bytes:
    """Return records like 1000 Genomes phase 3: phased, mostly rare, with some indels and third alleles."""
    random, reference, first = _start(segment, 1)
    n, lines = 2 * len(SAMPLES), []
    blank = np.frombuffer(b"0|0\t" * (len(SAMPLES) - 1) + b"0|0\n", np.uint8)
    for at in np.sort(random.choice(SEGMENT, PANEL_RECORDS, replace=False)).tolist():
        ref, alt, third = ("ACGT"[(reference[at] + shift) % 4] for shift in (0, 2, 1))
        count, shape, calls = int(n ** random.random() ** 3), random.random(), blank.copy()
        calls[2 * random.choice(n, count, replace=False)] = ord("1")
        if shape < 0.005:
            alt, calls[2 * random.integers(n)] = f"{alt},{third}", ord("2")
        shares = (random.binomial(1000, count / n, 5) / 1000).tolist()
        values = [count, f"{count / n:.6g}", n, len(SAMPLES), random.integers(5000, 25000), *shares]
        info = ";".join(map("{}={}".format, _PANEL_TAGS, [*values, f"{ref}|||", "SNP"]))
        fields = [1, first + at, f"rs{random.integers(10**9)}", ref, ref + alt if shape > 0.96 else alt, 100]
        lines += ["\t".join(map(str, [*fields, "PASS", info, "GT", ""])).encode(), calls.tobytes()]
    return b"".join(lines)


def archaic(segment: int) -> bytes:
    """Return records like snpAD's: one for every covered site, with a depth that follows simulated reads."""
    random, reference, first = _start(segment, 2)
    covered = np.flatnonzero(np.repeat(random.permutation(SEGMENT // 200) < ARCHAIC_RECORDS // 200, 200))
    forward, reverse = (
        np.convolve(random.poisson(0.4, SEGMENT), np.ones(_READ_LENGTH, int), "same") for _ in range(2)
    )
    alts = random.choice(3, SEGMENT, p=[0.998, 0.0004, 0.0016])
    columns = np.array([reference, alts, forward + 1, reverse, random.poisson(0.1, SEGMENT)])[:, covered]
    lines = zip((covered + first).tolist(), map(_snpad_tail, *columns.tolist()), strict=True)
    return b"".join(b"1\t%d%b" % line for line in lines)


@cache
def _snpad_tail(ref: int, alts: int, forward: int, reverse: int, errors: int) -> bytes:
    """Return the part of an archaic's line after POS."""
    depth, alt = forward + reverse, (ref + 2) % 4
    reads = ["0,0"] * 4
    reads[(ref + 1) % 4], reads[alt if alts == 2 else ref] = f"{errors},0", f"{forward},{reverse}"
    quality = 3 * depth + 22 - errors
    pairs = [(0, 0), (1, 1), (2, 2), (3, 3), (0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
    scores = [(24 * depth + forward * a + b, quality + a + b, 0)[(a == ref) + (b == ref)] for a, b in pairs]
    call = [("0/0", "0/1", "1/1")[alts], depth + errors, *reads, ",".join(map(str, scores)), quality]
    fields = ["", ".", "ACGT"[ref], "ACGT"[alt] if alts else ".", quality, ".", ".", "GT:DP:A:C:G:T:PP:GQ"]
    return "\t".join(map(str, [*fields, ":".join(map(str, call))])).encode() + b"\n"


def _outgroup(segment: int) -> tuple[np.ndarray, np.ndarray, int]:
    random, reference, first = _start(segment, 3)
    return _BASES[reference], _BASES[(reference + 2 * (random.random(SEGMENT) < 0.012)) % 4], first


def axt(segment: int) -> bytes:
    """Return alignment blocks of 2 kb, each with a gap in the reference's row."""
    human, chimpanzee, first = _outgroup(segment)
    blocks = []
    for at in range(0, SEGMENT, 2000):
        one, other = [
            row[at : at + 900].tobytes() + gap + row[at + 900 : at + 2000].tobytes()
            for row, gap in ((human, b"--"), (chimpanzee, b"ac"))
        ]
        blocks.append(
            b"0 chr1 %d %d chr1 1 2002 + 9\n%b\n%b\n\n" % (first + at, first + at + 1999, one, other)
        )
    return b"".join(blocks)


def fasta(segment: int) -> bytes:
    return b"".join(line.tobytes() + b"\n" for line in _outgroup(segment)[1].reshape(-1, 100))


def mask(segment: int) -> bytes:
    """Return an interval for every 400 bases, which would be seven million in a genome."""
    random, _, first = _start(segment, 4)
    starts = first + np.arange(0, SEGMENT, 400)
    stops = starts + random.integers(200, 399, len(starts))
    return b"".join(b"chr1\t%d\t%d\n" % pair for pair in zip(starts.tolist(), stops.tolist(), strict=True))
