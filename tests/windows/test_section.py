"""The page's section about windows."""

import base64
import html
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scans import table
from support import POPULATIONS, SAMPLES, record, settings, tree_like, trio, write_vcf

import sitepat
from sitepat.report.style import render
from sitepat.windows.figures import draw_heat_map, draw_tracks
from sitepat.windows.layout import sliding_windows
from sitepat.windows.parts import PLACES
from sitepat.windows.profile import N_BINS, Axis, highest_by_bin
from sitepat.windows.section import describe_top

MARKUP = "<b>$x^$&"


def section(folder):
    page = (folder / "results/report.html").read_text(encoding="utf-8")
    (found,) = re.findall(r'<section id="windows">.*?</section>', page, re.S)
    return found


@pytest.fixture
def data(tmp_path, monkeypatch):
    """Return a config without windows, whose target has HTML and TeX markup in its name."""
    monkeypatch.chdir(tmp_path)
    path = write_vcf(tmp_path / "own", SAMPLES, tree_like())
    roles = {"targets": MARKUP, "african": "Afr", "neanderthal": "Nea"}
    return settings(path, populations=POPULATIONS | {MARKUP: POPULATIONS["Tgt"]}, roles=roles)


def test_the_page_shows_the_first_top_region_with_its_names_escaped(tmp_path, data):
    sitepat.run(data | {"windows": {"size": "2 kb", "step": 500, "top": 0.05}})
    text = section(tmp_path)
    best = table(tmp_path, "top_regions").iloc[0]
    assert f"1:{best.start:,}-<wbr>{best.end:,}" in text
    assert f">{best.fd:.2f}<" in text
    assert "120 windows of 2 kb, one every 500 bp" in text
    (image,) = re.findall(r'base64,([^"]+)', text)
    assert MARKUP not in text
    assert html.escape(MARKUP) in base64.b64decode(image).decode()


def test_the_page_lists_named_regions_by_rank_with_their_names_escaped(tmp_path, data):
    (tmp_path / "genes.bed").write_text(f"1\t0\t130\ttiny\n1\t100\t9000\t{MARKUP}gene\n")
    sitepat.run(data | {"windows": {"regions": "genes.bed"}})
    text = section(tmp_path)
    assert MARKUP not in text
    assert text.index(html.escape(f"{MARKUP}gene")) < text.index("tiny")


def test_the_page_is_made_even_if_no_chromosome_fills_a_window(tmp_path, data):
    sitepat.run(data | {"windows": {"snps": 10_000}})
    assert "0 windows of 10,000 sites" in section(tmp_path)


def test_the_files_of_the_windows_are_removed_with_their_key(tmp_path, data):
    def files():
        patterns = ("windows*", "top_regions*", "figures/windows*")
        return [path for pattern in patterns for path in (tmp_path / "results").glob(pattern)]

    sitepat.run(data | {"windows": {"snps": 100}})
    assert len(files()) == 5
    sitepat.run(data)
    assert files() == []


def test_the_page_gives_the_true_top_share_and_says_when_fd_is_inflated(tmp_path, monkeypatch):
    """All windows tie, and the archaic has no allele of its own."""
    monkeypatch.chdir(tmp_path)
    records = [record(1, base, "A", "C", ["0/0", "0/1", "1/1", "0/0"]) for base in range(1, 40_001, 10)]
    path = write_vcf(tmp_path / "ties", list("xync"), records)
    sitepat.run(trio(str(path)) | {"windows": {"size": 200}})
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert page.count("top 1% (up to 100% with ties and rounding up)") == 2  # In the section and the methods.
    assert "fd and fdM are inflated" in section(tmp_path)


def test_a_top_share_that_is_as_asked_needs_no_remark():
    assert describe_top([{"top": 11, "ranked": 1001}, {"top": 0, "ranked": 0}], 0.01) == "1%"


def test_a_track_tells_unranked_places_from_those_that_score_0():
    pairs = [{"target": "T", "donor": "N", "threshold": 0.1, "profile": [np.nan, 0, 0.1, np.nan, np.nan]}]
    figure = Figure()
    draw_tracks(figure, pairs, [{"chromosome": "1", "start": 1, "end": 5_000_000}], "fd")
    (shaded,) = figure.axes[0].collections
    assert [tuple(path.get_extents().intervalx) for path in shaded.get_paths()] == [(0, 1), (3, 5)]
    assert figure.axes[0].get_ylim()[1] < 0.2


def test_a_peak_of_one_window_keeps_its_place_and_height_in_the_profile():
    extents = {"1": (1, 3_000_000), "2": (6_000_001, 7_500_000)}
    layout = sliding_windows(extents, size=1000, step=1000)
    places = np.array(
        [(n, start, start + 999) for n, own in enumerate(layout) for start in own.start], PLACES
    )
    score = np.where(places["start"] == 6_755_001, 0.9, 0.1)
    score[:1000] = np.nan
    profile = highest_by_bin(Axis.of(layout, extents, overlap=0), places, score)
    assert np.flatnonzero(profile == 0.9).tolist() == [int(N_BINS * 3.755 / 4.5)]
    assert np.isnan(profile[:100]).all()
    assert not np.isnan(profile[101:]).any()


@pytest.mark.parametrize("draw, n_targets, of_tables", [(draw_tracks, 2, 20), (draw_heat_map, 26, 110)])
def test_the_plot_is_light_even_if_it_is_all_noise(draw, n_targets, of_tables):
    """The plot and the tables, which take `of_tables` kB, must stay under 300 kB together."""
    chance = np.random.default_rng(1)
    pairs = [
        {"target": f"T{target}", "donor": donor, "threshold": 0.98, "profile": chance.random(N_BINS).tolist()}
        for target in range(n_targets)
        for donor in "ABC"
    ]
    axis = [{"chromosome": str(number + 1), "start": 1, "end": 10**8} for number in range(22)]
    svg = render(lambda figure: draw(figure, pairs, axis, "fd"))["svg"]
    assert len(base64.b64encode(svg)) / 1000 + of_tables < 300
