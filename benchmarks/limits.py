"""The time and memory that each reader takes below its limit, and to refuse a file past it.

Each kind of file is read at a usual size, at ten times that, and past its limit. Every reading runs in a
process of its own, so that its peak memory can be measured.
"""

import argparse
import gzip
import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.timing import measure
from sitepat.errors import SitepatError
from sitepat.sources.ages import read_ages
from sitepat.sources.bed import read_bed
from sitepat.sources.formats import open_source
from sitepat.sources.genetic_maps import MapFile
from sitepat.sources.opf import read_opf
from sitepat.sources.packed.samples import read_sample_list
from sitepat.sources.packed.snps import read_snp_list
from sitepat.sources.regions import read_regions
from sitepat.sources.sample_table import SampleTable
from sitepat.sources.source import ReadOptions

_MOST_SECONDS = 20
_MOST_MEGABYTES = 1000
_LINES_AT_ONCE = 10_000
_VCF_START = "##fileformat=VCFv4.2\n"
_VCF_COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta"


class Kind(NamedTuple):
    """A kind of file. It consists of `head`, then `piece` once for each number from 1, then `tail`."""

    read: Callable[[Path], object]
    piece: str
    usual: int  # pieces; 0 for a kind that is only tried past its limit
    too_many: int
    head: str = ""
    tail: str = ""


def _read_vcf(path: Path) -> None:
    source = open_source(path, ReadOptions())
    source.karyotype()


def _read_records(path: Path) -> None:
    source = open_source(path, ReadOptions())
    for chunk in source.chunks(None, 2**24):
        for _ in source.read(chunk, [source.samples]):
            pass


KINDS = {
    "sample table": Kind(lambda path: SampleTable(path, {"s1"}).members("P"), "s{n}\tP\n", 20_000, 10**7),
    "ages": Kind(lambda path: read_ages(path, ["s1"]), "s{n}\t4000" + "\tmore" * 18 + "\n", 20_000, 600_000),
    "list of samples": Kind(lambda path: read_sample_list(path, ".ind"), "s{n} U P\n", 20_000, 10**7),
    "list of SNPs": Kind(
        lambda path: read_snp_list(path, ".bim", (), None, 12 * 10**6), "1 rs 0 {n} A C\n", 600_000, 10**8
    ),
    "mask": Kind(read_bed, "1\t{n}0\t{n}5\n", 1_000_000, 10**8),
    "mask of blank lines": Kind(read_bed, "\n", 0, 10**9),
    "mask of comments": Kind(read_bed, "#\n", 0, 10**9),
    "genetic map": Kind(lambda path: MapFile(path).read(), "1 rs {n}e-3 {n}000\n", 300_000, 10**8),
    "regions": Kind(lambda path: read_regions(path, {}), "1\t{n}0\t{n}5\tgene\n", 20_000, 10**7),
    "site patterns": Kind(read_opf, "x:y{n} 5\n", 0, 10**7),
    "one line of a table": Kind(read_bed, "1,", 0, 10**8),
    "contigs in a header": Kind(
        _read_vcf, "##contig=<ID=s{n},length=9>\n", 20_000, 10**7, _VCF_START, _VCF_COLUMNS + "\n"
    ),
    "samples in a header": Kind(_read_vcf, "\ts{n}", 20_000, 10**7, _VCF_START + _VCF_COLUMNS, "\n"),
    "one line of a VCF": Kind(_read_records, "A", 0, 10**9, f"{_VCF_START}{_VCF_COLUMNS}\n1\t1\t.\t"),
    "records at one position": Kind(
        _read_records, "1\t5\t.\tA\tC\t.\t.\t.\tGT\t0/1\n", 0, 10**8, f"{_VCF_START}{_VCF_COLUMNS}\n"
    ),
}


def write_file(path: Path, kind: Kind, n_pieces: int, are_distinct: bool) -> None:
    """Write a gzipped file. Unless its pieces must be distinct, it repeats one gzip member."""
    with path.open("wb") as file:
        file.write(gzip.compress(kind.head.encode()))
        member = b""
        for first in range(1, n_pieces + 1, _LINES_AT_ONCE):
            if are_distinct or not member:
                pieces = [kind.piece.format(n=n) for n in range(first, first + _LINES_AT_ONCE)]
                member = gzip.compress("".join(pieces).encode(), 1)
            file.write(member)
        file.write(gzip.compress(kind.tail.encode()))


def _read_and_report(name: str, path: Path) -> None:
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    started = time.process_time()
    refusal = ""
    try:
        KINDS[name].read(path)
    except SitepatError as error:
        refusal = str(error)
    growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / before - 1
    print(json.dumps({"seconds": time.process_time() - started, "growth": growth, "refusal": refusal}))


class Reading(NamedTuple):
    seconds: float  # of CPU, without start-up
    megabytes: float  # the peak of the process
    added_megabytes: float  # by the reading
    refusal: str


def _measure(name: str, n_pieces: int, are_distinct: bool) -> Reading:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.gz")
        write_file(path, KINDS[name], n_pieces, are_distinct)
        cost = measure(sys.executable, "-m", "benchmarks.limits", "--read", path, name, keep_output=True)
    found = json.loads(cost.output.splitlines()[-1])
    added = cost.megabytes * found["growth"] / (1 + found["growth"])
    return Reading(found["seconds"], cost.megabytes, added, found["refusal"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.limits", description=__doc__)
    parser.add_argument("kinds", nargs="*", help=f"some of: {', '.join(KINDS)} (default: all)")
    parser.add_argument("--read", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.read:
        _read_and_report(options.kinds[0], options.read)
        return
    for name in options.kinds or KINDS:
        kind = KINDS[name]
        past = _measure(name, kind.too_many, are_distinct=False)
        is_met = "limit" in past.refusal and past.seconds < _MOST_SECONDS and past.megabytes < _MOST_MEGABYTES
        line = f"{name:<25}refused in {past.seconds:4.1f} s and {past.megabytes:4.0f} MB: "
        line += "met" if is_met else f"MISSED ({past.refusal})"
        if kind.usual:
            usual = _measure(name, kind.usual, are_distinct=True)
            tenfold = _measure(name, 10 * kind.usual, are_distinct=True)
            line += (
                f"; {kind.usual:,} take {usual.seconds:.2f} s and {usual.added_megabytes:.0f} MB, and ten "
            )
            line += (
                f"times as many {tenfold.seconds:.2f} s and {tenfold.added_megabytes:.0f} MB{tenfold.refusal}"
            )
        print(line, flush=True)


if __name__ == "__main__":
    main()
