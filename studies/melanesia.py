"""What R_N should be in a Papuan, under each explanation of its low published value.

Run it as `python -m studies.melanesia`. The history `hominins` is fitted to the nine genomes. Each row then
changes one thing in it, sets m_N to zero, and gives m_D the value that yields the R_D which Rogers and
Bohlender (2015) quote. So each is the least R_N that its explanation allows.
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
NONE = 1e-9  # Demes refuses a pulse of nothing

# The paper's Eurasian has the target's own m_N, which is zero here.
WITHOUT_EURASIAN_ANCESTRY = {
    "pulse.neanderthal_donor.eurasian.proportion": NONE,
    "pulse.denisovan_donor.eurasian.proportion": NONE,
}
EXPLANATIONS: dict[str, dict[str, float]] = {
    "as fitted": {},
    "no superarchaic ancestry in Denisovans": {"pulse.superarchaic.denisovans.proportion": NONE},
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
