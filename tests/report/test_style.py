"""Saving figures."""

from functools import partial

from sitepat.report.style import render


def draw_panels(figure, width):
    for panel in figure.subplots(1, 3, sharey=True, width_ratios=[width, 12, 12]):
        panel.plot([0, 1])


def test_rounding_noise_in_the_layout_does_not_change_an_svg():
    """The solver's own noise cannot be provoked, so a tiny change in a panel's width stands in for it."""
    exact = render(partial(draw_panels, width=5))
    noisy = render(partial(draw_panels, width=5 + 1e-11))
    assert noisy["svg"] == exact["svg"]
