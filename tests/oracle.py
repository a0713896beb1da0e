"""A slow, site-by-site implementation of the estimators, which shares no code with the package."""

import math
from collections import defaultdict


def pattern(a, b, c):
    """Return the probability that a and b have the derived allele and c does not, from their frequencies."""
    return a * b * (1 - c)


# The roles of each statistic, and its numerator and denominator at one site.
STATISTICS = {
    "D": (
        "african target neanderthal",
        lambda x, y, n: (pattern(n, y, x) - pattern(n, x, y), pattern(n, y, x) + pattern(n, x, y)),
    ),
    "Q": (
        "african target neanderthal",
        lambda x, y, n: (pattern(n, y, x) - pattern(n, x, y), pattern(x, y, n) - pattern(n, x, y)),
    ),
    "f_hat": (
        "african target neanderthal neanderthal2",
        lambda x, y, n, m: (pattern(n, y, x) - pattern(n, x, y), pattern(m, n, x) - pattern(n, x, m)),
    ),
    "R_N": (
        "african target denisovan neanderthal",
        lambda a, e, d, n: (pattern(d, e, a) - pattern(a, d, e), pattern(d, n, a) - pattern(a, d, n)),
    ),
    "R_D": (
        "san eurasian target african denisovan",
        lambda s, e, v, y, d: (pattern(e, s, v) - pattern(s, v, e), pattern(s, y, d) - pattern(d, s, y)),
    ),
    "p_D": (
        "african denisovan eurasian target melanesian",
        lambda w, d, x, y, z: ((w - d) * (x - y), (w - d) * (x - z)),
    ),
    "p_N": (
        "denisovan neanderthal african target neanderthal2",
        lambda d, n, a, x, m: ((d - n) * (a - x), (d - n) * (a - m)),
    ),
}


def estimates(sites, populations, roles, outgroup, block_size, transversions_only=False):
    """Return (numerator, denominator, se, sites) by (target, statistic).

    `sites` maps (chromosome, position) to each sample's called bases, as a string.
    """
    results = {}
    for target in roles["targets"]:
        players = {**roles, "target": target}
        for statistic, (needed, formula) in STATISTICS.items():
            names = [players.get(role) for role in needed.split()]
            if None in names or len(set(names)) < len(names):
                continue
            blocks = defaultdict(list)
            for (chromosome, position), calls in sites.items():
                ancestral, *shown = ("".join(calls[s] for s in populations[p]) for p in [outgroup, *names])
                bases = set("".join(shown))
                if len(set(ancestral)) != 1 or not all(shown) or len(bases) != 2 or ancestral[0] not in bases:
                    continue
                if transversions_only and bases in ({"A", "G"}, {"C", "T"}):
                    continue
                derived = [1 - alleles.count(ancestral[0]) / len(alleles) for alleles in shown]
                blocks[chromosome, (position - 1) // block_size].append(formula(*derived))
            results[target, statistic] = jackknife(list(blocks.values()))
    return results


def jackknife(blocks):
    """Return (numerator, denominator, se, sites), with the weighted block jackknife of Busing et al. 1999.

    Each block is a list with a (numerator, denominator) pair for each of its sites.
    """

    def totals(chosen):
        return [math.fsum(site[side] for block in chosen for site in block) for side in (0, 1)]

    def ratio(chosen):
        top, bottom = totals(chosen)
        return top / bottom if abs(bottom) > 1e-9 else math.nan

    g, n, theta = len(blocks), sum(map(len, blocks)), ratio(blocks)
    if g < 2:
        return *totals(blocks), math.nan, n
    without = [ratio(blocks[:j] + blocks[j + 1 :]) for j in range(g)]
    h = [n / len(block) for block in blocks]
    mean = sum(theta - t for t in without) + sum(t / w for t, w in zip(without, h, strict=True))
    variance = (
        sum((w * theta - (w - 1) * t - mean) ** 2 / (w - 1) for t, w in zip(without, h, strict=True)) / g
    )
    return *totals(blocks), math.sqrt(variance), n
