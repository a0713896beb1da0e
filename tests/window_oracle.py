"""The statistics of a window, site by site and in exact fractions. This shares no code with the package."""

import math
from fractions import Fraction

import numpy as np

COLUMNS = ["sites", "D", "fd", "fdM", "df", "U", "Q95", "U_any", "Q95_any"]


def window(sites, african_below=0.01, target_above=0.2, transversions_only=False):
    """Return the statistics of one window, by column.

    Each site is the called bases of the African, the target, the donor and the outgroup, as four strings.
    """
    derived, any_allele = [], []
    for *shown, outgroup in sites:
        bases = set("".join(shown))
        if not all(shown) or len(bases) != 2:
            continue
        if transversions_only and bases in ({"A", "G"}, {"C", "T"}):
            continue
        for base in bases:
            frequencies = [Fraction(alleles.count(base), len(alleles)) for alleles in shown]
            any_allele.append(frequencies)
            if set(outgroup) == bases - {base}:
                derived.append(frequencies)

    top = d = fd = fdm = df = 0
    for a, b, c in derived:
        top += (b - a) * c
        d += (1 - a) * b * c + a * (1 - b) * c
        df += (1 - a) * b * c + a * (1 - b) * c + 2 * a * b * (1 - c)
        fd += (max(b, c) - a) * max(b, c)
        fdm += (max(a, c) - b) * max(a, c) if a > b else (max(b, c) - a) * max(b, c)
    values = [len(derived), *(float(top / bottom) if bottom else math.nan for bottom in (d, fd, fdm, df))]
    for frequencies in (derived, any_allele):
        rare = [b for a, b, c in frequencies if c == 1 and a < Fraction(str(african_below))]
        values.append(sum(b > Fraction(str(target_above)) for b in rare))
        values.append(np.quantile([float(b) for b in rare], 0.95) if rare else math.nan)
    return dict(zip(COLUMNS, values, strict=True))


def windows_by_sites(sites, snps, step_snps, count_snps, transversions_only):
    """Return the start and end of each whole window on one chromosome. `sites` maps positions to calls."""
    used, counted = [], []
    for position, site in sites.items():
        alone = window([site], transversions_only=transversions_only)
        if alone["sites"]:
            used.append(position)
            if count_snps == "all" or not math.isnan(alone["D"]):
                counted.append(position)
    windows = []
    for first in range(0, len(counted) - snps + 1, step_snps):
        previous = counted[first - 1] if first else 0
        start = min(position for position in used if position > previous)
        windows.append((start, counted[first + snps - 1]))
    return windows


def ranks(rows, statistic, min_sites):
    """Return the rank, the top share and the score of each row of one target and donor."""

    def score(row):
        if math.isnan(row[statistic]) or (statistic == "fd" and not (row["D"] > 0 and row["fd"] > 0)):
            return 0
        if statistic == "fd" and row["fd"] > 1:
            return round(1 / row["fd"], 8)
        return round(row[statistic], 8)

    scores = [score(row) for row in rows if row["sites"] >= min_sites]
    found = []
    for row in rows:
        if row["sites"] < min_sites:
            found.append((math.nan, math.nan, math.nan))
        else:
            rank = 1 + sum(other > score(row) for other in scores)
            as_high = sum(other >= score(row) for other in scores)
            found.append((rank if score(row) > 0 else as_high, as_high / len(scores), score(row)))
    return found


def merged(windows):
    """Return the stretches that some (chromosome, start, end) windows cover, found base by base."""
    covered = {(chromosome, base) for chromosome, start, end in windows for base in range(start, end + 1)}
    starts = sorted(place for place in covered if (place[0], place[1] - 1) not in covered)
    ends = sorted(place for place in covered if (place[0], place[1] + 1) not in covered)
    return [(chromosome, start, end) for (chromosome, start), (_, end) in zip(starts, ends, strict=True)]
