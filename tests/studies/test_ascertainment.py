"""The study of ascertainment."""

import numpy as np

from sitepat.parallel import Workers
from studies import ascertainment


def test_each_panel_has_the_sites_that_its_makers_would_find():
    discovery = np.array([[0, 1], [0, 0], [1, 1], [0, 0], [0, 0]])
    africans = np.array([[0, 1], [0, 0], [1, 1], [0, 1], [0, 0]])
    archaic = np.array([[0, 0], [0, 1], [0, 0], [1, 1], [0, 0]])
    panels = ascertainment.choose_panels(discovery, africans, [archaic])
    assert [np.flatnonzero(panel).tolist() for panel in panels] == [[0, 1, 2, 3, 4], [0], [1, 2], [0, 1, 2]]


def test_on_all_sites_f_hat_finds_the_true_rate(monkeypatch):
    monkeypatch.setattr(ascertainment, "_LOCI_IN_BLOCK", 10)
    rows = ascertainment.measure_ascertainment("demo", 20, 1, Workers())
    whole, *panels = (row for row in rows if row["statistic"] == "f_hat")
    assert abs(whole["estimate"] - 0.03) < 4 * whole["se"] < 0.05
    assert all(0 < row["sites"] < whole["sites"] and row["ratio_se"] > 0 for row in panels)
