"""Could any history explain the low R_N published for Melanesians? `python -m studies.melanesia`.

The history `hominins` is fitted to the Papuan of the nine genomes. Each row then changes one feature of the
fitted history, sets m_N to zero, and solves for the m_D that gives the R_D quoted by Rogers and Bohlender
(2015). Neanderthal ancestry would only raise R_N, so each row has the lowest R_N that its history allows.
"""

from sitepat.config.example import NINE_GENOMES
from sitepat.files.tsv import format_table
from sitepat.fitting.fitted import fitted_findings
from sitepat.history.interface import History
from sitepat.history.load import HistoryChoice, load_history
from sitepat.history.surface import M_D
from sitepat.parallel import Workers
from sitepat.stats.roles import Case, Roles
from sitepat.targets.results import fitted_histories
from studies.real_counts import REFERENCES, hominins, patterns_in

TARGET = "Papuan"
ROLES = Roles([TARGET], {**REFERENCES, "san": "San", "eurasian": "Han"})
QUOTED_R_D = 0.0389
NEARLY_ZERO = 1e-9  # Demes does not allow a pulse whose proportion is zero

# In the paper, the Eurasian has the same m_N as the target, which is zero here.
WITHOUT_EURASIAN_ANCESTRY = {
    "pulse.neanderthal_donor.eurasian.proportion": NEARLY_ZERO,
    "pulse.denisovan_donor.eurasian.proportion": NEARLY_ZERO,
}
EXPLANATIONS: dict[str, dict[str, float]] = {
    "as fitted": {},
    "no superarchaic ancestry in Denisovans": {"pulse.superarchaic.denisovans.proportion": NEARLY_ZERO},
    "10% superarchaic ancestry in Denisovans": {"pulse.superarchaic.denisovans.proportion": 0.1},
    "the nearest Denisovan donor": {"denisovan_donor.start_time": 80_000},
    "a donor that shares no drift with the Denisovan": {
        "denisovan_donor.start_time": 369_000,
        "denisovans.size": 1e6,
    },
}


def least_r_n(history: History) -> float:
    """Return the expected R_N of a target that has the quoted R_D, and no Neanderthal ancestry."""
    m_d = history.surface(Case(TARGET, "R_D")).solve(M_D, QUOTED_R_D, 0.0)
    return float(history.surface(Case(TARGET, "R_N")).expected(0.0, m_d))


def main() -> None:
    patterns_of = patterns_in(NINE_GENOMES)
    model = hominins()
    findings = fitted_findings(ROLES, model, patterns_of, [], Workers())
    fitted = fitted_histories(ROLES, model, findings)[TARGET].changed(WITHOUT_EURASIAN_ANCESTRY)

    rows = [{"history": "paper", "least_R_N": least_r_n(load_history(HistoryChoice("paper"), ROLES))}]
    for name, changes in EXPLANATIONS.items():
        rows.append({"history": name, "least_R_N": least_r_n(fitted.changed(changes))})
    print(format_table(rows, digits=3), end="")
    offset = findings.details["fitted"][TARGET]["error_offsets"][TARGET]["R_N"]
    print(f"The fitted errors of the data add {offset:.4f} to R_N.")


if __name__ == "__main__":
    main()
