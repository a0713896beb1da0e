"""The contribution of each site to the sums of one individual.

All results for an individual are computed from a few sums over the sites of each jackknife block. `Columns`
defines those sums, and gives the position of each along the last axis of an array of sums.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sitepat.sources.substitutions import SUBSTITUTIONS, TRANSVERSION
from sitepat.stats.estimators import ESTIMATORS
from sitepat.stats.roles import Roles
from sitepat.stats.terms import Frequencies, term_values

SUMS = ("numerator", "denominator", "sites")
CONTRASTS = ("neanderthal alone", "denisovan alone", "both archaics")

_NEANDERTHAL_ROLES = ("neanderthal", "neanderthal2")
_DIRECT_RATIOS = ("f_hat", "p_N")


@dataclass(frozen=True)
class Columns:
    """The definitions and the order of one individual's sums.

    Let y, x and d be the derived-allele frequencies of the individual, the African and the Denisovan, and n
    the mean frequency of the Neanderthals. The sums are:

    - the numerator, the denominator and the number of sites of each statistic (SUMS);
    - the numerator and denominator of the first leading statistic, on transversions alone;
    - the excess of derived alleles, Σ (y - x), for each of SUBSTITUTIONS, which measures wrong calls;
    - the divergence of the references, Σ [x (1 - n) + n (1 - x)], which is proportional to the called bases;
    - the CONTRASTS Σ (y - x) n (1 - d), Σ (y - x) (1 - n) d and Σ (y - x) n d, which measure ancestry.

    The last three groups use the sites at which the individual, the African and all archaics are called.
    Without a Neanderthal, the divergence uses d in place of n.
    """

    roles: Roles  # Only the roles other than the targets are used.
    transversions_only: bool  # This applies to all sums except the excess of derived alleles.

    def __len__(self) -> int:
        return self.contrasts.stop

    @property
    def statistics(self) -> list[str]:
        return self.roles.possible_statistics

    @cached_property
    def leading(self) -> list[str]:
        """The one or two statistics that the report shows.

        The first is used to find outliers, archaics and damage.
        """
        if "f_hat" in self.statistics:
            return [name for name in _DIRECT_RATIOS if name in self.statistics]
        rates = [name for name in self.statistics if ESTIMATORS[name].rate]
        return sorted(rates, key=lambda name: name != "R_N")[:2]

    def of_statistic(self, name: str) -> slice:
        start = len(SUMS) * self.statistics.index(name)
        return slice(start, start + len(SUMS))

    @property
    def lead_on_transversions(self) -> slice:
        start = len(SUMS) * len(self.statistics)
        return slice(start, start + 2)

    @property
    def excess(self) -> slice:
        start = self.lead_on_transversions.stop
        return slice(start, start + len(SUBSTITUTIONS))

    @property
    def divergence(self) -> int:
        return self.excess.stop

    @property
    def contrasts(self) -> slice:
        return slice(self.divergence + 1, self.divergence + 1 + len(CONTRASTS))

    def site_values(self, frequency: Frequencies, target: np.ndarray, substitution: np.ndarray) -> np.ndarray:
        """Return what each site adds to each column, as (genotypes, columns, sites).

        `frequency` has the (sites,) derived frequencies of the populations in the roles. `target` is
        (genotypes, sites), with the individual's derived frequency for each possible genotype. `substitution`
        is (sites,), and gives the change from the ancestral to the derived base as an index in SUBSTITUTIONS.

        Pass transitions even under `transversions_only`, since the excess of derived alleles counts them. A
        site adds nothing if the individual and all populations have the same allele.
        """
        values = np.zeros((len(target), len(self), target.shape[1]))
        for name in self.statistics:
            values[:, self.of_statistic(name)] = site_sums(self.roles, name, frequency, target)
        is_transversion = substitution == TRANSVERSION
        lead = values[:, self.of_statistic(self.leading[0])]
        values[:, self.lead_on_transversions] = lead[:, :2] * is_transversion

        african, neanderthal, denisovan = self._references(frequency)
        difference = target - african
        is_called = np.isfinite(difference + neanderthal + denisovan)
        difference = np.where(is_called, difference, 0)
        african, neanderthal, denisovan = np.nan_to_num([african, neanderthal, denisovan])
        has_neanderthal = not self.roles.others.keys().isdisjoint(_NEANDERTHAL_ROLES)
        archaic = neanderthal if has_neanderthal else denisovan
        values[:, self.divergence] = is_called * (african * (1 - archaic) + archaic * (1 - african))
        classes = np.stack(
            [neanderthal * (1 - denisovan), (1 - neanderthal) * denisovan, neanderthal * denisovan]
        )
        values[:, self.contrasts] = difference[:, None] * classes

        if self.transversions_only:
            values *= is_transversion
        is_of_kind = substitution == np.arange(len(SUBSTITUTIONS))[:, None]
        values[:, self.excess] = difference[:, None] * is_of_kind
        return values

    def _references(self, frequency: Frequencies) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return x, n and d. An archaic that is not sampled counts as ancestral."""
        of_role = {role: frequency[population] for role, population in self.roles.others.items()}
        ancestral = np.zeros(len(of_role["african"]))
        neanderthals = [of_role[role] for role in _NEANDERTHAL_ROLES if role in of_role]
        return (
            of_role["african"],
            np.mean(neanderthals or [ancestral], axis=0),
            of_role.get("denisovan", ancestral),
        )


def site_sums(roles: Roles, statistic: str, frequency: Frequencies, target: np.ndarray) -> np.ndarray:
    """Return what each site adds to one statistic, as (genotypes, SUMS, sites).

    `target` is (genotypes, sites). As in `sum_terms`, a site is used if all of the statistic's populations
    are called there, and it is polymorphic among them.
    """
    estimator = ESTIMATORS[statistic]
    others = {}
    for letter, role in estimator.roles.items():
        if role != "target":
            others[letter] = frequency[roles.others[role]]
    total = target + np.sum(list(others.values()), axis=0)
    is_used = (total > 0) & (total < len(estimator.roles))  # False if any frequency is NaN
    derived = np.fmax(target, 0) * is_used

    # The numerator and denominator are linear in the target's frequency, so interpolate between 0 and 1.
    at_0, at_1 = (np.array(estimator.ratio_parts(values.T)) for values in term_values(estimator, others))
    sums = np.empty((len(target), len(SUMS), target.shape[1]))
    sums[:, :2] = at_0 * is_used[:, None] + (at_1 - at_0) * derived[:, None]
    sums[:, 2] = is_used
    return sums
