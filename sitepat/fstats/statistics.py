"""D, f2, f3, f4 and f4-ratios among any populations (Patterson et al. 2012), in AdmixTools' order.

Each statistic is a ratio of two sums over sites. Its value is the same whichever allele is counted, so the
ancestral allele is not needed.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

N_POPULATIONS = {"D": 4, "f4": 4, "f3": 3, "f2": 2, "f4_ratio": 8}

_UNCORRECTED_F3 = "uncorrected f3"
_N_SAMPLED = {"f3": 1, "f2": 2}
_CELLS_AT_ONCE = 50_000  # This many statistics times sites fit in the CPU's cache.
_SITES_AT_ONCE = 4096


@dataclass(frozen=True)
class FreeStatistic:
    """A statistic among populations that the user chooses freely, without roles."""

    kind: str
    populations: tuple[str, ...]
    is_from_list: bool = field(default=False, compare=False)
    is_uncorrected: bool = (
        False  # If true, this is an f3 from which the sampling error of C is not subtracted.
    )

    @property
    def formula(self) -> str:
        """The case of `_site_values` that computes this statistic."""
        return _UNCORRECTED_F3 if self.is_uncorrected else self.kind

    @property
    def compared(self) -> list[tuple[str, ...]]:
        """The sets of populations that must not share a sample. An f4-ratio has one set for each f4."""
        return [self.populations[start : start + 4] for start in range(0, len(self.populations), 4)]

    @property
    def sampled_populations(self) -> tuple[str, ...]:
        """The populations whose frequency is squared, and whose sampling variance is therefore subtracted."""
        return self.populations[: _N_SAMPLED.get(self.kind, 0)]

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(self.populations)})"


def with_outgroup_mode(statistics: Sequence[FreeStatistic], haploid: Collection[str]) -> list[FreeStatistic]:
    """Return the statistics, with each f3 marked as uncorrected if its C is among `haploid`.

    Those populations are single samples without any heterozygous call, such as pseudo-haploid ones. Their
    heterozygosity is unknown, and qp3Pop's outgroup mode in effect takes it as zero.
    """
    marked = []
    for statistic in statistics:
        is_uncorrected = statistic.kind == "f3" and statistic.populations[0] in haploid
        marked.append(replace(statistic, is_uncorrected=is_uncorrected))
    return marked


def sum_free_statistics(
    statistics: Sequence[FreeStatistic], populations: Sequence[str], counts: np.ndarray
) -> np.ndarray:
    """Return a (statistics, 3) array of each statistic's numerator, denominator and number of sites.

    `counts` is (sites, alleles, populations). A statistic uses the sites at which all of its populations are
    called and together show at most two alleles.
    """
    column_of = {name: column for column, name in enumerate(populations)}
    sums = np.zeros((len(statistics), 3))
    n_shown = np.count_nonzero(np.einsum("sap->sa", counts), axis=1)
    for kind in (*N_POPULATIONS, _UNCORRECTED_F3):
        own = [number for number, statistic in enumerate(statistics) if statistic.formula == kind]
        if not own:
            continue
        columns = np.array([[column_of[name] for name in statistics[number].populations] for number in own])
        sums[own] = _sum_biallelic(kind, columns, counts[n_shown <= 2])
        if (n_shown > 2).any():
            sums[own] += _sum_multiallelic(kind, columns, counts[n_shown > 2])
    return sums


def _sum_biallelic(kind: str, columns: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the (statistics, 3) sums over sites at which all populations show at most two alleles.

    `columns` is (statistics, positions), and gives each statistic's populations as indexes into the last axis
    of `counts`.
    """
    sums = np.zeros((len(columns), 3))
    for start in range(0, len(counts), _SITES_AT_ONCE):
        some = counts[start : start + _SITES_AT_ONCE]
        allele = np.einsum("sap->sa", some).argmax(axis=1)
        n_called = np.ascontiguousarray(np.einsum("sap->ps", some))
        with np.errstate(invalid="ignore"):
            frequency = np.ascontiguousarray(some[np.arange(len(some)), allele].T) / n_called
        step = _CELLS_AT_ONCE // len(some) + 1
        for first in range(0, len(columns), step):
            by_position = columns[first : first + step].T
            sums[first : first + step] += _sum_sites(kind, frequency[by_position], n_called[by_position[:2]])
    return sums


def _sum_multiallelic(kind: str, columns: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the sums as `_sum_biallelic` does, for sites with more than two alleles.

    Each statistic's own populations decide whether it uses such a site, and which allele it counts.
    """
    sums = np.zeros((len(columns), 3))
    step = _CELLS_AT_ONCE // len(counts) + 1
    for first in range(0, len(columns), step):
        own = counts.transpose(2, 0, 1)[columns[first : first + step].T]  # (positions, statistics, sites, 4)
        total = own.sum(axis=0, keepdims=True)
        n_called = own.sum(axis=3) * (np.count_nonzero(total, axis=3) <= 2)
        n_counted = np.take_along_axis(own, total.argmax(axis=3, keepdims=True), axis=3)[..., 0]
        frequency = n_counted / np.where(n_called > 0, n_called, np.nan)
        sums[first : first + step] = _sum_sites(kind, frequency, n_called)
    return sums


def _sum_sites(kind: str, frequency: np.ndarray, n_called: np.ndarray) -> np.ndarray:
    """Return the (statistics, 3) sums from two (positions, statistics, sites) arrays.

    `frequency` is NaN where a population has no call.
    """
    numerator, denominator = _site_values(kind, frequency, n_called)
    is_used = ~np.isnan(numerator + denominator)
    n_sites = np.count_nonzero(is_used, axis=1)
    top = np.where(is_used, numerator, 0).sum(axis=1)
    bottom = np.where(is_used, denominator, 0).sum(axis=1)
    return np.column_stack([top, bottom, n_sites])


def _site_values(
    kind: str, frequency: np.ndarray, n_called: np.ndarray
) -> tuple[np.ndarray, np.ndarray | float]:
    """Return each site's contributions to the numerator and the denominator."""
    match kind:
        case "D":
            w, x, y, z = frequency
            return (w - x) * (y - z), (w + x - 2 * w * x) * (y + z - 2 * y * z)
        case "f4":
            return _f4(*frequency), 1.0
        case "f3":
            c, a, b = frequency
            return (c - a) * (c - b) - _sampling_variance(c, n_called[0]), 1.0
        case "uncorrected f3":
            c, a, b = frequency
            return (c - a) * (c - b), 1.0
        case "f2":
            a, b = frequency
            return (a - b) ** 2 - _sampling_variance(a, n_called[0]) - _sampling_variance(b, n_called[1]), 1.0
    return _f4(*frequency[:4]), _f4(*frequency[4:])


def _f4(w: np.ndarray, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    return (w - x) * (y - z)


def _sampling_variance(frequency: np.ndarray, n_called: np.ndarray) -> np.ndarray:
    """Return p (1 - p) / (n - 1), the unbiased estimate of the sampling variance of a frequency.

    It is NaN where only one allele is called, so that the site is not used.
    """
    return frequency * (1 - frequency) / np.where(n_called > 1, n_called - 1, np.nan)
