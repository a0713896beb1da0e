"""The errors of the data: a linear map from a history's site patterns to the observed ones.

Three kinds of error act in turn:

- A contaminated archaic shows, with the chance c, the allele of one more lineage: a present-day human's.
- A wrong ancestral base turns a variable site's pattern into its complement.
- A wrong call, at the rate e for each base, adds a singleton where all are ancestral. Anywhere else it gives
  the other allele a third as often, since two of three wrong bases are a third allele. That includes the
  sites at which all are derived. They outnumber the variable ones, which is how errors lower f_hat.

Bit i of a pattern's number is set if population i is derived.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.fitting.priors import Prior, Scale
from sitepat.sources.substitutions import REVERSE_OF, TRANSVERSION, WRONG_BASES

ANCESTRAL_ERROR = "ancestral_error"
FIXED_DIFFERENCES = "fixed_differences"  # the share of bases at which all the populations are derived
HUMAN_MUTATION_RATE = 1.25e-8  # for each base and generation
HUMAN_FIXED_DIFFERENCES = 0.006  # against the inferred common ancestor of humans and chimpanzees

# Real genomes polarized against apes give 1 to 1.5%.
_ANCESTRAL_PRIOR = Prior(0.001, 0.06, Scale.LOGIT)
# Humans differ from a chimpanzee at 1.2% of bases, and from their common ancestor at half of that. Damage
# hits such sites twice as often as random errors do, so no one value would serve.
_FIXED_DIFFERENCES_PRIOR = Prior(0.0, 0.016, Scale.LINEAR)
# Negative where a genome has fewer singletons than the history explains, as filters or age can cause.
_WRONG_CALLS_PRIOR = Prior(-0.001, 0.001, Scale.SIGNED_LOG)
_CONTAMINATION_PRIOR = Prior(0.0002, 0.02, Scale.LOGIT)

_TRANSVERSION_SHARE = 1 / 3  # of all mutations


def error_name(population: str) -> str:
    return f"error.{population}"


def contamination_name(population: str) -> str:
    return f"contamination.{population}"


@dataclass(frozen=True)
class ErrorModel:
    """The errors in the patterns of some populations."""

    populations: Sequence[str]
    archaics: Collection[str]
    mutation_rate: float = HUMAN_MUTATION_RATE  # only sets the unit of the wrong calls
    transversions_only: bool = False  # then the wrong calls are transversions too

    def default_priors(self) -> dict[str, Prior]:
        """Return the prior of each error, by the name that fitted_parameters.tsv gives it."""
        priors = {ANCESTRAL_ERROR: _ANCESTRAL_PRIOR}
        for population in self.populations:
            priors[error_name(population)] = _WRONG_CALLS_PRIOR
        for population in self.populations:
            if population in self.archaics:
                priors[contamination_name(population)] = _CONTAMINATION_PRIOR
        priors[FIXED_DIFFERENCES] = _FIXED_DIFFERENCES_PRIOR
        return priors

    def observed(self, branch_lengths: np.ndarray, errors: Mapping[str, np.ndarray]) -> np.ndarray:
        """Return the share of all bases that show each pattern of the k populations, as (batch, 2**k).

        `branch_lengths` is (batch, 2**(k + 1) - 2) generations, as PatternModel gives them for the
        populations and then the contaminating lineage. `errors` has (batch,) values by name, and any that
        it lacks is zero.
        """
        counted_share = 1.0
        flip_share = 1 / 3  # of the three wrong bases, one is the other allele
        if self.transversions_only:
            counted_share = _TRANSVERSION_SHARE
            flip_share = 1 / WRONG_BASES[TRANSVERSION]

        variable = counted_share * self.mutation_rate * branch_lengths.T
        all_ancestral = np.exp(-variable.sum(axis=0))
        all_derived = np.broadcast_to(counted_share * errors.get(FIXED_DIFFERENCES, 0.0), all_ancestral.shape)
        patterns = np.vstack([all_ancestral, variable, all_derived])

        for bit, population in enumerate(self.populations):
            if contamination_name(population) in errors:
                patterns = _contaminate(patterns, bit, errors[contamination_name(population)])
        without_contaminant, with_contaminant = np.split(patterns, 2)
        patterns = without_contaminant + with_contaminant

        patterns = _mispolarize(patterns, errors.get(ANCESTRAL_ERROR, 0.0))
        for bit, population in enumerate(self.populations):
            patterns = _miscall(patterns, bit, errors.get(error_name(population), 0.0), flip_share)
        return patterns.T


def change_per_wrong_call(derived: np.ndarray, substitution: np.ndarray, c_or_g_share: float) -> np.ndarray:
    """Return how each site's derived frequency changes with the rate of wrong calls: (SUBSTITUTIONS, sites).

    This is the map of `ErrorModel.observed` for single sites, and with a rate for each kind of substitution.
    `derived` is the true frequency, and `substitution` the change from the ancestral to the derived base. A
    rate is that for each base of any kind, so damage hits each C and G at the rate over `c_or_g_share`.
    """
    exposed_share = np.array([c_or_g_share, 1 - c_or_g_share, 1])
    chance = 1 / (exposed_share * WRONG_BASES)  # that a wrong call gives one particular base
    kinds = np.arange(len(chance))[:, None]
    gained = (substitution == kinds) * (1 - derived)
    lost = (np.take(REVERSE_OF, substitution) == kinds) * derived
    return chance[:, None] * (gained - lost)


def _contaminate(patterns: np.ndarray, bit: int, share: np.ndarray) -> np.ndarray:
    """Return the patterns after a share of one population's alleles is replaced by the contaminant's.

    `patterns` is (2**(k + 1), batch), and the contaminating lineage has the highest bit.
    """
    numbers = np.arange(len(patterns))
    is_contaminant_derived = numbers >= len(patterns) // 2
    differs = (numbers >> bit & 1) != is_contaminant_derived
    return _flip(patterns, bit, share * patterns * differs[:, None])


def _mispolarize(patterns: np.ndarray, share: np.ndarray | float) -> np.ndarray:
    """Return the patterns after a share of the variable sites is given the wrong ancestral base.

    That turns a pattern into its complement, which is as far from the other end of the axis.
    """
    variable = patterns[1:-1]
    mixed = patterns.copy()
    mixed[1:-1] = (1 - share) * variable + share * variable[::-1]
    return mixed


def _miscall(patterns: np.ndarray, bit: int, rate: np.ndarray | float, flip_share: float) -> np.ndarray:
    """Return the patterns after wrong calls in one population, at `rate` for each base."""
    flipped = flip_share * rate * patterns
    flipped[0] = rate * patterns[0]
    return _flip(patterns, bit, flipped)


def _flip(patterns: np.ndarray, bit: int, flipped: np.ndarray) -> np.ndarray:
    """Return the patterns after the amounts `flipped` move to the patterns that differ in this bit."""
    partner = np.arange(len(patterns)) ^ (1 << bit)
    return patterns - flipped + flipped[partner]
