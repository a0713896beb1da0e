"""The expected count of each site pattern, from the paper's appendices."""

from sitepat.history.paper.history import PaperHistory


def expected_patterns(history: PaperHistory, statistic: str, m_n: float, m_d: float) -> dict[str, float]:
    """Return the expected count of each of a statistic's terms, in units of 2 N0 × mutation rate × sites.

    Among three lineages, incomplete lineage sorting adds the same count to each of the three patterns: a
    third of the probability that no two coalesce before the common ancestor. A pair that can coalesce earlier
    has its `excess` added to that. For p_D and p_N, the terms are the two f4 sums.
    """
    reference = history.parameters["m_D_reference"]
    numerator, denominator = map(float, history.parts(statistic, m_n, m_d, reference))
    survival = history.survival
    neanderthal = m_n * (1 - m_d)
    native = (1 - m_n) * (1 - m_d)
    # The probabilities that a pair reaches lambda without coalescing, among archaics and among moderns.
    survives_archaics = survival("ND", "kappa", "lambda")
    survives_moderns = survival("XY", "zeta", "lambda")
    native_excess = native * history.excess(("zeta", "XY"))
    # `sorting` is incomplete lineage sorting, which adds equally to the three patterns of a triple.
    match statistic:
        case "Q" | "f_hat":
            sorting = (
                (neanderthal * survival("N", "delta", "kappa") + m_d) * survives_archaics
                + native * survives_moderns
            ) / 3
            counts = {"I_ny": sorting + numerator, "I_nx": sorting, "I_xy": sorting + native_excess}
            if statistic == "Q":
                return counts
            flow = history.parameters["m_D_prime"]
            sorting = ((1 - flow) * survival("N", "epsilon", "kappa") + flow) * survives_archaics / 3
            return {**counts, "J_n'n": sorting + denominator, "J_nx": sorting}
        case "R_N":
            sorting = (
                (m_d * survival("D", "alpha", "kappa") + neanderthal) * survives_archaics
                + native * survives_moderns
            ) / 3
            counts = {"I_de": sorting + numerator, "I_ad": sorting, "I_ae": sorting + native_excess}
            return {**counts, "J_dn": survives_archaics / 3 + denominator, "J_ad": survives_archaics / 3}
        case "R_D":
            sorting = survival("SYEV", "eta", "lambda") / 3
            return {**_r_d_numerator(history, m_n, m_d), "J_sy": sorting + denominator, "J_ds": sorting}
        case "p_D":
            return {"F4_wd_xy": numerator, "F4_wd_xy'": denominator}
    return {"F4_dn_ax": numerator, "F4_dn_am": denominator}


def _r_d_numerator(history: PaperHistory, m_n: float, m_d: float) -> dict[str, float]:
    """Return the expected patterns among the San (s), the Eurasian (e) and the target (v).

    The Eurasian and the target share one Neanderthal pulse.
    """
    survival = history.survival
    size = history.parameters["K_SYEV"]
    survives_archaics = survival("ND", "kappa", "lambda")
    survives_moderns = survival("SYEV", "eta", "lambda")
    apart = (1 - m_d) * survival("EV", "beta", "delta")  # v is not Denisovan, and has not met e by delta
    one_neanderthal = apart * m_n * (1 - m_n)
    # No two of three lineages coalesce with probability S³. See the paper's appendix on R_D for the rest.
    three_lineages = size + (1 - size) * (1.5 * survives_moderns - 0.5 * survives_moderns**3)
    sorting = (
        m_d * (m_n * survives_archaics + (1 - m_n) * survives_moderns)
        + apart * m_n**2 * survival("N", "delta", "kappa") * survives_archaics
        + 2 * one_neanderthal * survives_moderns
        + apart * (1 - m_n) ** 2 * survival("EV", "delta", "eta") * three_lineages
    ) / 3
    excess = history.excess(("eta", "SYEV"))
    i_sv = sorting + one_neanderthal * excess
    # I_ev - I_sv is the difference of the two pairs' mean coalescence times.
    joined_early = history.excess(("beta", "EV"), ("eta", "SYEV"))
    both_native = history.excess(("delta", "EV"), ("eta", "SYEV"))
    both_neanderthal = history.excess(("delta", "N"), ("kappa", "ND"))
    pair_ev = m_d * m_n * history.excess(("kappa", "ND")) + (1 - m_d) * joined_early
    pair_ev += apart * (m_n**2 * both_neanderthal + ((1 - m_n) ** 2 - 1) * both_native)
    pair_sv = (1 - m_d) * (1 - m_n) * excess
    return {"I_es": i_sv + m_d * (1 - m_n) * excess, "I_sv": i_sv, "I_ev": i_sv + pair_ev - pair_sv}
