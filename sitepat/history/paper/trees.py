"""The tree that the paper assumes for each estimator, as a Demes graph whose demes are named by role."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import demes

from sitepat.history.paper.parameters import PAPER_ESTIMATORS

_PRESENT = 0.0
_DRAWN_AS = {"f_hat": "Q", "R_N": "Q"}


def own_tree(statistic: str, p: Mapping[str, float], m_n: float, m_d: float) -> demes.Graph:
    """Return the tree that the paper assumes for one statistic, given the paper's parameters `p`.

    Denisovan flow into Neanderthals (m_D_prime) is left out.
    """
    builder = demes.Builder(time_units="ky", generation_time=p["generation_time"] / 1000)

    def deme(name: str, parent: str, size: str, end: float = _PRESENT) -> None:
        epoch = {"start_size": p[size] * p["N0"], "end_time": end}
        builder.add_deme(name, ancestors=[parent], epochs=[epoch])

    builder.add_deme("ancestor", epochs=[{"start_size": p["N0"], "end_time": p["lambda"]}])
    deme("archaics", "ancestor", "K_IMND" if statistic == "p_N" else "K_ND", p["kappa"])
    deme("denisovan", "archaics", "K_D")
    donor = "neanderthal"
    if statistic == "p_N":
        donor = "donor"
        deme("neanderthals", "archaics", "K_IMN", p["theta"])
        deme("neanderthal", "neanderthals", "K_N")
        deme("later", "neanderthals", "K_N", (p["theta"] + p["delta"]) / 2)
        deme("neanderthal2", "later", "K_N")
        deme(donor, "later", "K_N")
    elif statistic == "f_hat":  # one population, sampled at epsilon and again later
        deme("neanderthal2", "archaics", "K_N", p["epsilon"])
        deme("neanderthal", "neanderthal2", "K_N")
        if p["delta"] >= p["epsilon"]:
            donor = "neanderthal2"
    else:
        deme(donor, "archaics", "K_N")

    pulses = [(donor, "target", p["delta"], m_n), ("denisovan", "target", p["alpha"], m_d)]
    if statistic == "R_D":
        deme("moderns", "ancestor", "K_SYEV", p["eta"])
        deme("san", "moderns", "K_EV")
        deme("african", "moderns", "K_EV")
        deme("eurasians", "moderns", "K_EV", p["beta"])
        deme("eurasian", "eurasians", "K_EV")
        deme("target", "eurasians", "K_EV")
        pulses[0] = (donor, "eurasians", p["delta"], m_n)
    else:
        deme("moderns", "ancestor", "K_WXY" if statistic == "p_D" else "K_XY", p["zeta"])
        deme("african", "moderns", "K_EV")
        deme("target", "moderns", "K_EV")
    if statistic == "p_D":
        deme("eurasian", "moderns", "K_EV")
        deme("melanesian", "moderns", "K_EV")
        pulses.append((donor, "eurasian", p["delta"], p.get("m_X", m_n)))
        pulses.append((donor, "melanesian", p["delta"], p.get("m_N_reference", m_n)))
        pulses.append(("denisovan", "melanesian", p["alpha_prime"], p["m_D_reference"]))
    for source, dest, time, proportion in pulses:
        if proportion:
            builder.add_pulse(sources=[source], dest=dest, time=time, proportions=[proportion])
    return builder.resolve()


def drawable_trees(p: Mapping[str, float], statistics: Sequence[str]) -> dict[str, demes.Graph]:
    """Return the trees to draw for these statistics, by title. Statistics of one shape share a tree."""
    shapes: dict[str, list[str]] = {}
    for statistic in statistics:
        if statistic in PAPER_ESTIMATORS:
            shapes.setdefault(_DRAWN_AS.get(statistic, statistic), []).append(statistic)
    trees = {}
    for shape, users in shapes.items():
        # The closed forms allow some orders of events that Demes refuses, such as alpha older than beta.
        with suppress(ValueError):
            trees[f"The paper's tree for {', '.join(users)}"] = own_tree(shape, p, 0.05, 0.025)
    return trees
