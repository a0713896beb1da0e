"""The page, in a browser."""

import shutil

import pytest
from simulated import POPULATIONS as SIMULATED
from simulated import ROLES as SIMULATED_ROLES
from simulated import config, simulate
from support import POPULATIONS, ROLES, SAMPLES, read_table, settings, tree_like, write_vcf

import sitepat
from sitepat.report.numbers import percent

MARKUP, FORMULA = "Fran<b>&ais $x^$ '\"</script>;`touch x`{y}", "=1+1"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "it's {a} $HOME"
    folder.mkdir()
    populations = POPULATIONS | {MARKUP: POPULATIONS["Tgt"], FORMULA: POPULATIONS["Mel"]}
    roles = ROLES | {"targets": [MARKUP, FORMULA], "melanesian": FORMULA}
    path = write_vcf(folder / "own", SAMPLES, tree_like())
    sitepat.run(settings(path, populations=populations, roles=roles, output=str(folder), block_size=20000))
    return folder


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def open_page(browser, folder, **options):
    """Return the loaded report, and a list that collects its console messages, errors and requests."""
    page = browser.new_page(**options)
    faults = []

    def note_request(request):
        if not (request.url.startswith("data:") or request.url.endswith("report.html")):
            faults.append(request.url)

    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", note_request)
    page.goto((folder / "report.html").as_uri())
    return page, faults


@pytest.fixture(scope="module")
def loaded(results, browser):
    return open_page(browser, results)


@pytest.fixture
def page(loaded):
    return loaded[0]


def test_a_name_stays_text_in_a_table(results):
    assert [row["target"] for row in read_table(results / "fit.tsv")] == [MARKUP, "'" + FORMULA]


def test_a_name_stays_text_in_a_figure(results):
    assert "Fran&lt;b&gt;&amp;ais $x^$" in (results / "figures/ancestry.svg").read_text()


def test_a_name_stays_text_on_the_page(page):
    assert page.locator(".answers strong").all_text_contents() == [MARKUP, FORMULA]


def test_a_name_is_not_run_as_a_command(results):
    assert list(results.rglob("x")) == []


def test_each_figure_is_saved_in_both_formats(results):
    svg = {path.stem for path in results.glob("figures/*.svg")}
    assert len(svg) == 10
    assert {path.stem for path in results.glob("figures/*.pdf")} == svg


def test_the_page_loads_offline_and_without_errors(loaded):
    _, faults = loaded
    assert faults == []


def test_every_figure_on_the_page_can_be_displayed(page):
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert min(widths) > 0


def test_the_page_starts_with_the_answer_and_the_advice(page):
    sections = page.eval_on_selector_all("section", "all => all.map(section => section.id)")
    assert sections[:3] == ["answer", "trust", "next"]


@pytest.mark.parametrize("step", [37, 0, 150])
def test_the_slider_gives_the_same_values_as_the_python_interface(results, loaded, step):
    page, faults = loaded
    for slider in page.locator("input[type=range]").all():
        slider.fill(str(step))
    expected = []
    for row in read_table(results / "estimates.tsv"):
        if row["statistic"] != "D":
            table = sitepat.correct(row["statistic"], float(row["estimate"]), model={"ghost": step / 1000})
            expected.append(percent(table.corrected[0]))
    assert page.locator("td.corrected").all_text_contents() == expected
    assert faults == []


def test_the_page_reads_on_a_phone_without_scripts(results, browser):
    page = browser.new_context(java_script_enabled=False, viewport={"width": 360, "height": 700}).new_page()
    page.goto((results / "report.html").as_uri())
    assert page.locator("td.corrected").first.is_visible()
    assert not page.locator(".slider").first.is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_page_lists_every_warning(results, page):
    rows = read_table(results / "warnings.tsv")
    assert rows
    expected = [f"{row['message']} {row['code']}" for row in rows]
    assert page.locator("#warnings li").all_text_contents() == expected


def test_the_page_shows_the_rows_of_the_quality_table(results, page):
    shown = page.locator("#quality td:nth-child(4)").all_text_contents()
    assert shown == [percent(float(row["hom_ref"]), 1) for row in read_table(results / "quality.tsv")]


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    """Five targets, which is more than the page shows at once, under a fitted history."""
    folder = tmp_path_factory.mktemp("many")
    targets = {
        MARKUP if number == 3 else f"T{number}": [sample] for number, sample in enumerate(SIMULATED["Tgt"])
    }
    data = config(
        simulate().write(folder / "genomes"),
        populations=SIMULATED | targets,
        roles=SIMULATED_ROLES | {"targets": list(targets)},
        model={"history": "rogers2020", "fit": ["ancestor.size", "moderns.size", "archaics.end_time"]},
        output=str(folder),
    )
    return folder, sitepat.run(data)


def test_a_targets_details_come_on_demand_and_open_at_its_fitted_ghost_rate(many, browser):
    folder, found = many
    page, faults = open_page(browser, folder, viewport={"width": 360, "height": 700})
    assert page.locator(".target h3").all_text_contents() == ["T0"]
    for target in (MARKUP, "T0"):
        page.select_option("#target", label=target)
        page.wait_for_function("name => document.querySelector('.target h3').textContent == name", arg=target)
        page.wait_for_function("() => [...document.images].every(image => image.naturalWidth > 0)")
        rates = found.fitted_parameters.set_index(["target", "parameter"]).estimate[target]
        curves = [row for row in read_table(folder / "curves.tsv") if row["target"] == target]
        at_fit = [row for row in curves if float(row["ghost"]) == round(rates["m_D"], 3)]
        assert page.locator("td.corrected").all_text_contents() == [
            percent(float(row["corrected"])) for row in at_fit
        ]
        answer = found.ancestry.set_index(["target", "donor"]).estimate[target, "neanderthal"]
        assert percent(answer) in page.locator(".target > p").first.text_content()
        assert page.locator(".target img").count() >= 2
        assert page.locator(".slider").is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert faults == []


def test_in_print_the_controls_are_gone_and_nothing_is_cut_off(many, browser):
    page = browser.new_page(viewport={"width": 700, "height": 900})
    page.goto((many[0] / "report.html").as_uri())
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert not page.locator("nav:visible, .control:visible").count()
    assert page.locator("table.answers tbody tr:visible").count() == 5
    assert page.get_by_text("archaics.end_time").first.is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 700
