"""The times, sizes and rates of Rogers and Bohlender 2015, and the rules for valid values."""

import math
from collections.abc import Mapping

from sitepat.errors import Problems, SitepatError
from sitepat.phrases import suggest

# The paper's table of times, in ky. It takes kappa, lambda, theta and epsilon from Prüfer et al. 2014,
# delta from Sankararaman et al. 2012, and zeta from Veeramah and Hammer 2014.
TIMES = {
    "alpha": 25.0,  # Denisovan admixture
    "alpha_prime": 50.0,  # Denisovan admixture into p_D's reference
    "beta": 40.0,  # Melanesians split from other Eurasians
    "iota": 39.7,  # the age of the Mezmaiskaya fossil
    "gamma": 40.0,  # the age of the Denisovan fossil
    "delta": 55.0,  # Neanderthal admixture
    "epsilon": 65.0,  # the age of the older Neanderthal fossil, or of Altai
    "theta": 95.0,  # the lines of Mezmaiskaya and Altai split
    "zeta": 110.0,  # Africans and Eurasians split
    "eta": 200.0,  # the San split from other moderns
    "kappa": 427.0,  # Neanderthals and Denisovans split
    "lambda": 658.0,  # moderns and archaics split
}
# The paper's table of sizes, relative to N0 (Prüfer et al. 2014, Gravel et al. 2011, Wall 2003). The letters
# after K name the descendants of a population: K_ND is the size of the ancestor of N and D.
SIZES = {
    **dict.fromkeys(["K_N", "K_D", "K_ND", "K_IMN", "K_IMND"], 0.25),
    **dict.fromkeys(["K_XY", "K_WXY", "K_SYEV"], 2.0),
    "K_EV": 1.3,
    "K_CH": 6.5,
}
SCALE = {"N0": 2308.0, "generation_time": 25.0}
# m_D_prime: Denisovan flow into Neanderthals, in f_hat. m_D_reference: the m_D of p_D's reference.
RATES = {"m_D_prime": 0.0, "m_D_reference": 0.05}
# The Neanderthal ancestry of the Eurasian in p_D, and of its reference. Both default to the target's m_N.
SHARED_RATES = ("m_X", "m_N_reference")
DEFAULTS = {**TIMES, **SIZES, **SCALE, **RATES}
PAPER_ESTIMATORS = ("Q", "f_hat", "R_N", "R_D", "p_D", "p_N")
# These parameters shape the trees, but cancel from every expectation.
WITHOUT_EFFECT = ("beta", "gamma", "iota", "eta", "K_SYEV", "K_EV", "K_CH")

_OLDEST = 20_000  # ky
# Pairs of a younger and an older time. The two times of a pair in _ORDER may also be equal.
_STRICT_ORDER = [
    ("theta", "kappa"),
    ("epsilon", "kappa"),
    ("kappa", "lambda"),
    ("zeta", "lambda"),
    ("eta", "lambda"),
    ("alpha_prime", "zeta"),
    ("gamma", "kappa"),
    ("iota", "theta"),
]
_ORDER = [
    ("alpha", "delta"),
    ("delta", "zeta"),
    ("delta", "theta"),
    ("zeta", "eta"),
    ("alpha_prime", "delta"),
    ("beta", "delta"),
]
# No expectation depends on where these times fall in the order. Their order is therefore checked only if the
# user sets them, so that their defaults do not forbid a change of another time.
_ORDERED_ONLY_IF_SET = {*WITHOUT_EFFECT, "alpha_prime"}


def require_history(overrides: Mapping[str, float]) -> None:
    """Raise SitepatError unless the defaults, with these overrides, make a valid history."""
    problems = Problems()
    for name, value in overrides.items():
        with problems.gather():
            _require_sensible(name, value)
    problems.raise_any()

    time = {**TIMES, **overrides}
    for pair in _STRICT_ORDER + _ORDER:
        younger, older = pair
        if any(name in _ORDERED_ONLY_IF_SET and name not in overrides for name in pair):
            continue
        if time[younger] > time[older] or (time[younger] == time[older] and pair in _STRICT_ORDER):
            problems.add(
                f"{younger} ({time[younger]:g} ky) must be more recent than {older} "
                f"({time[older]:g} ky). Change one of them; times are in thousands of years."
            )
    problems.raise_any()


def _require_sensible(name: str, value: float) -> None:
    known = [*DEFAULTS, *SHARED_RATES]
    if name not in known:
        raise SitepatError(f"unknown parameter '{name}'. {suggest(name, known)}")
    if name.startswith("m_"):
        if not (0 < value < 1 or (value == 0 and name != "m_D_reference")):
            raise SitepatError(f"{name} is {value:g}, but it is a proportion: give one between 0 and 1.")
    elif name in TIMES and value > _OLDEST:
        raise SitepatError(
            f"{name} is {value:g} ky, which is older than the apes. Give it in thousands of years."
        )
    elif not 0 < value < math.inf:
        raise SitepatError(f"{name} is {value:g}. Give a number above 0.")
