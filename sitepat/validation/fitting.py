"""`sitepat validate fitting`: whether fitting a history removes the bias that wrong parameters cause."""

import contextlib
import io

from sitepat.files.tsv import Table
from sitepat.fitting.fit_settings import FitSettings
from sitepat.fitting.fitted_patterns import pattern_rows
from sitepat.fitting.likelihood_fit import fit_by_likelihood
from sitepat.fitting.settings import ModelSettings
from sitepat.fitting.uncertainty import PerturbedHistories
from sitepat.history.interface import expectations_of
from sitepat.history.load import HistoryChoice
from sitepat.history.surface import RATE_NAMES
from sitepat.parallel import Workers
from sitepat.stats.blocks import BlockSums
from sitepat.stats.estimate import estimate_from_blocks
from sitepat.stats.patterns import patterns_from_blocks
from sitepat.stats.roles import Roles
from sitepat.targets.joint import fit_rows
from sitepat.validation.coverage import corrected_rows, joint_rows, study_row
from sitepat.validation.datasets import PATTERN_POPULATIONS, TARGET

_OTHERS = ("african", "neanderthal", "neanderthal2", "denisovan")
_ROLES = Roles([TARGET], {role: role for role in _OTHERS})
# The fit starts from the history `demo`, with a wrong value for each free parameter. The comments give the
# true values.
WRONG_VALUES = {
    "ancestor.size": 7000,  # 2308
    **dict.fromkeys(["moderns.size", "san.size", "african.size"], 14000),  # 4616
    "moderns.end_time": 70000,  # 110000
    **dict.fromkeys(["archaics.size", "neanderthal.size", "neanderthal_donor.size"], 1700),  # 577
    **dict.fromkeys(["neanderthal2.size", "denisovan.size"], 1700),  # 577
    "archaics.end_time": 560000,  # 427000
    "neanderthal_donor.start_time": 280000,  # 95000
    "neanderthal2.start_time": 220000,  # 75000
    "neanderthal.end_time": 120000,  # 65000
    "neanderthal2.end_time": 55000,  # 39700
    "denisovan.end_time": 80000,  # 40000
}


def under_wrong_history(blocks: BlockSums) -> Table:
    """Analyse one data set, starting from the right tree with the wrong parameter values.

    Return rows for the corrections under the wrong values (kind 'start'), for the corrections under the
    fitted history, and for that history's own m_N and m_D (both of kind 'fitted').
    """
    model = ModelSettings(HistoryChoice("demo", WRONG_VALUES), fit=FitSettings())
    (start,) = model.candidates(_ROLES)
    estimates = estimate_from_blocks(_ROLES, blocks)
    (at_start,) = fit_rows(_ROLES, estimates, start.history, expectations_of(start.history, _ROLES.cases), 0)

    patterns = patterns_from_blocks(blocks, PATTERN_POPULATIONS, TARGET).among([*_OTHERS, TARGET])
    with contextlib.redirect_stderr(io.StringIO()):
        (fit,) = fit_by_likelihood([start], {TARGET: patterns}, Workers(), n_splits=0)
    is_misfit = any(row["note"] for row in pattern_rows(fit))
    fitted = []
    for rate in fit.values:
        if rate.label in RATE_NAMES:
            values = (rate.value.estimate, rate.value.se, rate.value.low, rate.value.high)
            fitted.append(study_row("fitted", "patterns", rate.label, *values) | {"misfit": int(is_misfit)})

    perturbed = PerturbedHistories(fit.history, fit.uncertainty)
    (at_end,) = fit_rows(
        _ROLES, estimates, fit.history, expectations_of(fit.history, _ROLES.cases), 0, perturbed
    )
    before = corrected_rows("start", estimates, start.history) + joint_rows("start", at_start)
    after = corrected_rows("fitted", estimates, fit.history, perturbed)
    after += joint_rows("fitted", at_end, "history_")
    return before + after + fitted
