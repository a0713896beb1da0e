"""What each site adds to the sums of one individual.

All that is known of an individual is a few sums over sites, by jackknife block. `Columns` defines them, and
says where each is along the last axis of an array of sums.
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
    """The sums of one individual, in this order.

    With y the individual's derived-allele frequency, x the African's, n the mean of the Neanderthals' and d
    the Denisovan's:

    - the SUMS of each statistic;
    - the numerator and denominator of the first leading statistic, on transversions alone;
    - the excess of derived alleles, Σ (y - x), for each of SUBSTITUTIONS, which measures wrong calls;
    - the divergence of the references, Σ x (1 - n) + n (1 - x), which measures how much is called;
    - the CONTRASTS Σ (y - x) n (1 - d), Σ (y - x) (1 - n) d and Σ (y - x) n d, which measure ancestry.

    The last three groups use the sites at which the individual, the African and all archaics are called.
    """

    roles: Roles  # its targets play no part
    transversions_only: bool  # the excess of derived alleles counts transitions even so

    def __len__(self) -> int:
        return self.contrasts.stop

    @property
    def statistics(self) -> list[str]:
        return self.roles.possible_statistics

    @cached_property
    def leading(self) -> list[str]:
        """The one or two statistics that the page shows. Individuals are judged by the first."""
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

        `frequency` has the (sites,) derived frequencies of the roles' populations, and `target` the
        (genotypes, sites) frequencies that an individual could have. `substitution` is (sites,), and numbers
        the change from the ancestral to the derived base as in SUBSTITUTIONS. Pass transitions too, even
        under `transversions_only`. A site adds nothing where all, the individual included, have one allele.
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
    are called, and they differ.
    """
    estimator = ESTIMATORS[statistic]
    others = {}
    for letter, role in estimator.roles.items():
        if role != "target":
            others[letter] = frequency[roles.others[role]]
    total = target + np.sum(list(others.values()), axis=0)
    is_used = (total > 0) & (total < len(estimator.roles))  # and so not NaN
    derived = np.fmax(target, 0) * is_used

    # Each side is linear in the target: its value at 0, and the frequency times the step from there to 1.
    at_0, at_1 = (np.array(estimator.ratio_parts(values.T)) for values in term_values(estimator, others))
    sums = np.empty((len(target), len(SUMS), target.shape[1]))
    sums[:, :2] = at_0 * is_used[:, None] + (at_1 - at_0) * derived[:, None]
    sums[:, 2] = is_used
    return sums
