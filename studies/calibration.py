"""Calibrate the priors of the history `hominins` on published counts: `python -m studies.calibration`.

Population sizes and ancient gene flow can only be learned from genomes. This script fits them, under very
wide priors, to two independent sets of counts. Each parameter then gets a prior that is centred on the
geometric mean of its two estimates.

The widths of the priors are fixed, and are far larger than the uncertainty of these fits. A user's own data
therefore dominate the prior, and an analysis of the same counts hardly uses them twice.

The script rewrites the lines of hominins.yaml that are marked [C], and changes nothing else.
"""

import math
import re
from collections.abc import Sequence

from sitepat.config.example import EUROPE, NINE_GENOMES, Example
from sitepat.fitting.prior_fit import fit_with_priors
from sitepat.fitting.priors import Prior, scale_of
from sitepat.history.load import HUMAN_HISTORY, history_file
from sitepat.stats.roles import Roles
from studies.real_counts import REFERENCES, hominins, patterns_in

DATA = ((EUROPE, ["European"]), (NINE_GENOMES, ["French", "Han", "Papuan"]))
STARTING_PRIORS = {"size": (500, 50_000), "proportion": (0.002, 0.2)}
# Each prior extends from its centre divided by this factor to its centre multiplied by it. The Neanderthal
# sizes have the widest priors, because a user may have other Neanderthals than Altai and Vindija.
FACTORS = {
    "ancestor.size": 2,
    "moderns.size": 2,
    "later_moderns.size": 3,
    "archaics.size": 5,
    "neanderthals.epoch1.size": 5,
    "neanderthals.epoch2.size": 5,
    "late_neanderthals.size": 5,
    "pulse.superarchaic.archaics.proportion": 4,
    "pulse.superarchaic.denisovans.proportion": 4,
    "pulse.moderns.neanderthals.proportion": 4,
    "pulse.eastern_neanderthals.denisovan.proportion": 4,
}


def kind_of(name: str) -> str:
    """Return the last part of a parameter's name, such as 'size' or 'proportion'."""
    return name.rpartition(".")[2]


def fitted_values(example: Example, targets: Sequence[str]) -> dict[str, float]:
    """Return the parameter values that are fitted to one set of counts under STARTING_PRIORS."""
    priors = {name: STARTING_PRIORS[kind_of(name)] for name in FACTORS}
    roles = Roles(targets, REFERENCES)
    model = hominins(priors)
    (candidate,) = model.candidates(roles)

    patterns_of = patterns_in(example)
    data = {target: patterns_of(target, roles.references) for target in targets}
    return dict(fit_with_priors(candidate, data, n_splits=0)[0].parameter_values)


def calibrated_centres() -> dict[str, float]:
    """Return the geometric mean of the fits, for each parameter that is calibrated."""
    fits = [fitted_values(example, targets) for example, targets in DATA]
    centres = {}
    for name in FACTORS:
        centres[name] = math.prod(fit[name] for fit in fits) ** (1 / len(fits))
    return centres


def rewritten(text: str, centres: dict[str, float]) -> str:
    """Return the text of the history with these values in its graph, and with priors centred on them."""
    for name, centre in centres.items():
        prior = Prior.around(centre, FACTORS[name], scale_of(kind_of(name)))
        ends = f"[{_two_digits(prior.low)}, {_two_digits(prior.high)}]"
        text = _replace_once(rf"(?<= {re.escape(name)}: )\[.*\](?=  # \[C\])", ends, text)
        value = rf"(?:(?<=start_size: )|(?<=proportions: \[))[\d.]+(?=.*  # \[C\] {re.escape(name)}\n)"
        text = _replace_once(value, _two_digits(centre), text)
    return text


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _replace_once(pattern: str, replacement: str, text: str) -> str:
    text, n_replaced = re.subn(pattern, replacement, text)
    if n_replaced != 1:
        raise ValueError(f"the history has {n_replaced} lines that match {pattern}, and needs one")
    return text


def main() -> None:
    path = history_file(HUMAN_HISTORY)
    centres = calibrated_centres()
    for name, centre in centres.items():
        print(f"{name:50} {_two_digits(centre)}")
    path.write_text(rewritten(path.read_text(encoding="utf-8"), centres), encoding="utf-8")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
