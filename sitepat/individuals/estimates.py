"""The uncorrected estimate of every statistic for every individual, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sitepat.individuals.statistics import Columns
from sitepat.individuals.sums import CountedIndividuals
from sitepat.stats.estimate import WEAK_DENOMINATOR_Z
from sitepat.stats.estimators import ESTIMATORS
from sitepat.stats.ratios import jackknife_ratios
from sitepat.stats.roles import Roles

# With this many sites, the standard error of f_hat is about twice a Eurasian's Neanderthal ancestry.
FEW_SITES = 1000
# A sample is an archaic if its leading statistic is above this, and an ape if it is as far below zero.
ARCHAIC_SHARE = 0.5
# A sample with a higher f_hat may be a Denisovan. Denisova 3 has twice this value on the AADR's chromosome 9.
DENISOVAN_F_HAT = 0.1

_HIGHEST_MODERN_Q = 2


@dataclass(frozen=True)
class IndividualEstimates:
    """The uncorrected estimates. Arrays are (individuals, statistics) unless noted."""

    samples: list[str]
    populations: list[str]
    statistics: list[str]
    leading: list[str]  # the one or two statistics that the report shows
    age: np.ndarray  # (individuals,) in years; NaN if unknown
    calls: np.ndarray  # (individuals,)
    heterozygous: np.ndarray  # (individuals,) how many of those calls are heterozygous
    is_pseudo_haploid: np.ndarray  # (individuals,)
    is_reference: np.ndarray  # (individuals,) whether it is in the African, an archaic or the outgroup
    value: np.ndarray
    se: np.ndarray
    sites: np.ndarray
    n_blocks: np.ndarray
    has_weak_denominator: np.ndarray
    has_negative_denominator: np.ndarray
    left_out: Mapping[tuple[int, int], str]  # by (individual, statistic), why there is no value

    @cached_property
    def is_trusted(self) -> np.ndarray:
        """Whether each estimate has enough sites, a standard error and a clearly positive denominator."""
        has_sound_denominator = ~self.has_weak_denominator & ~self.has_negative_denominator
        return (self.sites >= FEW_SITES) & np.isfinite(self.se) & has_sound_denominator

    @property
    def lead_column(self) -> int:
        """The column of the first leading statistic, which is used to find outliers, archaics and damage."""
        return self.statistics.index(self.leading[0])

    @cached_property
    def has_enough_sites(self) -> np.ndarray:
        """Whether each individual has enough sites for the first leading statistic."""
        return self.sites[:, self.lead_column] >= FEW_SITES

    @cached_property
    def is_archaic(self) -> np.ndarray:
        """Whether each individual's estimates are those of an archaic or an ape. The AADR includes both."""
        lead = self.leading[0]
        if ESTIMATORS[lead].rate == "m_D_ratio":  # p_D is a ratio, which is about 1 for any Melanesian.
            return np.zeros(len(self.samples), bool)
        value = self.value[:, self.lead_column]
        is_archaic = np.abs(value) > ARCHAIC_SHARE
        if lead == "f_hat":
            is_archaic |= (value > DENISOVAN_F_HAT) & self._is_unlike_modern_humans()
        return is_archaic & self.has_enough_sites

    def _is_unlike_modern_humans(self) -> np.ndarray:
        """Return whether each individual is hardly more related to the African than the Neanderthal is.

        f_hat cannot distinguish a Denisovan from a recent hybrid. Q can: its denominator,
        Σ african · (sample - neanderthal), is far above zero for a modern human, and near or below zero for a
        Denisovan.
        """
        column = self.statistics.index("Q")
        is_modern = self.is_trusted[:, column] & (self.value[:, column] < _HIGHEST_MODERN_Q)
        # If nobody passes, the SNPs do not suit the test. For example, none may be derived in Africans.
        if not is_modern.any():
            return np.zeros(len(self.samples), bool)
        return ~is_modern & (self.sites[:, column] >= FEW_SITES)


def estimate_individuals(
    counted: CountedIndividuals,
    columns: Columns,
    outgroup: str | None,
    members: Mapping[str, Sequence[str]],
    ages: Mapping[str, float],
    may_be_pseudo_haploid: np.ndarray,
) -> IndividualEstimates:
    """Return the uncorrected estimates, with their block-jackknife standard errors.

    `members` has the samples of each population that fills a role, and `ages` is in years, by sample. An
    individual without heterozygous calls is marked as pseudo-haploid only if `may_be_pseudo_haploid` is True
    for it.
    """
    samples = list(counted.populations)
    statistics = columns.statistics
    shape = (len(samples), len(statistics))
    value, se, denominator, denominator_se = np.zeros((4, *shape))
    sites, n_blocks = np.zeros((2, *shape), int)
    for some, sums in counted.batches():
        for column, name in enumerate(statistics):
            ratios = jackknife_ratios(sums[:, :, columns.of_statistic(name)])
            value[some, column] = ratios.value
            se[some, column] = ratios.se
            sites[some, column] = ratios.sites
            n_blocks[some, column] = ratios.n_blocks
            denominator[some, column] = ratios.denominator
            denominator_se[some, column] = ratios.denominator_se

    left_out = _used_twice(samples, statistics, columns.roles, outgroup, members)
    for cell in left_out:
        value[cell] = se[cell] = np.nan
        sites[cell] = 0
    calls, heterozygous = counted.calls.T
    in_references: set[str] = set()
    for population in filter(None, [*columns.roles.references, outgroup]):
        in_references.update(members[population])
    return IndividualEstimates(
        samples=samples,
        populations=list(counted.populations.values()),
        statistics=statistics,
        leading=columns.leading,
        age=np.array([ages.get(sample, np.nan) for sample in samples]),
        calls=calls,
        heterozygous=heterozygous,
        is_pseudo_haploid=may_be_pseudo_haploid & (calls > 0) & (heterozygous == 0),
        is_reference=np.array([sample in in_references for sample in samples]),
        value=value,
        se=se,
        sites=sites,
        n_blocks=n_blocks,
        has_weak_denominator=np.abs(denominator) < WEAK_DENOMINATOR_Z * denominator_se,
        has_negative_denominator=denominator < 0,
        left_out=left_out,
    )


def _used_twice(
    samples: Sequence[str],
    statistics: Sequence[str],
    roles: Roles,
    outgroup: str | None,
    members: Mapping[str, Sequence[str]],
) -> dict[tuple[int, int], str]:
    """Return the reason for each (individual, statistic) that cannot be computed.

    A statistic cannot be computed for an individual who belongs to one of its other populations.
    """
    row_of = {sample: row for row, sample in enumerate(samples)}
    reasons = {}
    for column, statistic in enumerate(statistics):
        used = {role: roles.others[role] for role in ESTIMATORS[statistic].roles.values() if role != "target"}
        if outgroup:
            used["outgroup"] = outgroup
        for role, population in used.items():
            for sample in members[population]:
                if sample in row_of:
                    reasons[row_of[sample], column] = (
                        f"the sample is in {population}, the {role} of {statistic}"
                    )
    return reasons
