"""The Laplace approximation of a fit with priors, in a form that a later stage can read back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class NormalPosterior:
    """The mode and covariance of the z-scores of one target's unknowns. With no names, it is the prior."""

    names: Sequence[str] = ()
    z_scores: Sequence[float] = ()
    covariance: Sequence[Sequence[float]] = ()

    def of(self, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Return the mode and covariance of these unknowns. One that was not fitted has its prior."""
        z_scores = np.zeros(len(names))
        covariance = np.eye(len(names))
        wanted = [index for index, name in enumerate(names) if name in self.names]
        stored = [self.names.index(names[index]) for index in wanted]
        if wanted:
            z_scores[wanted] = np.array(self.z_scores)[stored]
            covariance[np.ix_(wanted, wanted)] = np.array(self.covariance)[np.ix_(stored, stored)]
        return z_scores, covariance
