"""Individuals and free statistics, from the first config to the page."""

import json
import re
import shutil

import pytest
import yaml
from matrices import OTHER_ROLES, config, data_set, write
from support import DATA, needs_data, read_table, snakemake, write_config

import sitepat
from sitepat.cli.main import main
from sitepat.errors import SitepatError
from sitepat.pipeline.planning import build_config
from sitepat.report.sortable import Column, sortable_table

HOSTILE = "=</script><img/src=x/onerror=alert(1)>"


@needs_data
def test_the_aadr_runs_from_init_and_oase_stands_out(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, suffix in (("transposed.geno", "geno"), ("aadr9.snp", "snp"), ("aadr9.ind", "ind")):
        (tmp_path / f"v37.{suffix}").symlink_to(DATA / "aadr-chr9" / name)
    (tmp_path / "v37.anno").write_text("Genetic ID\tDate mean in BP\nOase1_d\t39500\nUstIshim\t44400\n")
    assert main(["init", "v37.geno"]) == main(["check", "config.yaml"]) == 0
    assert "Each of 3 individuals: D, Q, f_hat, R_N, p_N" in capsys.readouterr().out
    results = sitepat.run("config.yaml")
    f_hat = results.individuals.query("statistic == 'f_hat'").set_index("sample")["estimate"]
    expected = read_table(DATA / "aadr-chr9/expected.tsv")
    ratios = [float(row["estimate"]) for row in expected if row["statistic"] == "f4_ratio"]
    assert f_hat[["Oase1_d", "UstIshim", "Chagyrskaya"]].tolist() == pytest.approx(ratios[:3], abs=1e-9)
    assert set(results.warning_table["code"]) == {"array-snps", "ages-missing"}
    page = (tmp_path / "results/report.html").read_text()
    assert re.search(r"Far above most:\s*<strong>Oase1_d</strong>, 24.19%", page)
    assert "They are uncorrected" in page


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A run without targets, whose first sample has a name that is also a formula and a script."""
    folder = tmp_path_factory.mktemp("individuals")
    path = write(folder, data_set(n_snps=1200, spacing=2500), "bed")
    fam = path.with_suffix(".fam")
    fam.write_text(fam.read_text().replace("t1", HOSTILE))
    (folder / "ages.tsv").write_text("t2\t1000\nt3\t20000\n")
    statistics = [{"D": [["Tgt", "Eur"], "Afr", "Nea", "Chimp"]}]
    settings = config(path, roles=OTHER_ROLES, individuals="all", ages="ages.tsv", statistics=statistics)
    return folder, settings, sitepat.run(write_config(folder, settings))


def test_the_result_has_the_tables(finished):
    _, _, results = finished
    assert results.individuals["sample"].unique().tolist() == [HOSTILE, "t2", "t3"]
    assert results.fstats["populations"].tolist() == ["Tgt,Afr,Nea,Chimp", "Eur,Afr,Nea,Chimp"]
    assert results.estimates.empty


def test_snakemake_gives_the_same_files(finished):
    folder, settings, _ = finished
    snakemake(folder, "--configfile", write_config(folder, settings | {"output": "other"}, "other.yaml"))
    tables = sorted(path.name for path in (folder / "results").glob("*.tsv"))
    assert {"individuals.tsv", "fstats.tsv", "age_trend.tsv"} <= set(tables)
    assert "estimates.tsv" not in tables
    assert tables == sorted(path.name for path in (folder / "other").glob("*.tsv"))
    for name in tables:
        assert (folder / "results" / name).read_text() == (folder / "other" / name).read_text()


def test_the_table_on_the_page_sorts_and_filters_and_names_stay_text(finished):
    playwright = pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto((finished[0] / "results/report.html").as_uri())
        names = page.locator("#individuals-table td:first-child").all_text_contents
        page.click("#individuals-table button:text-is('age')")
        assert names() == ["t3", "t2", HOSTILE]
        page.click("#individuals-table button:text-is('age')")
        assert names() == ["t2", "t3", HOSTILE]
        page.fill("#individuals-table input", "pseudo")
        assert names() == ["t2"]


def test_a_table_too_large_for_the_page_keeps_its_first_rows():
    columns = [Column("sample", "text", [f"sample{number}" for number in range(1000)])]
    table = sortable_table(columns, range(999, -1, -1), 5000)
    assert 4500 < len(table["json"]) <= 5000
    assert table["rows"] + table["left_out"] == 1000
    assert json.loads(table["json"])[0]["values"][0] == "sample999"


def test_free_statistics_alone_replace_the_tables_of_the_run_before(finished, tmp_path):
    folder, settings, _ = finished
    shutil.copytree(folder / "results", tmp_path / "results")
    alone = {key: settings[key] for key in ("genotypes", "statistics")}
    sitepat.run(write_config(tmp_path, alone))
    names = sorted(path.name for path in tmp_path.glob("results/[fiaeqsw]*.*")) + list(
        tmp_path.glob("results/figures/*")
    )
    assert names == ["fstats.tsv", "quality.tsv", "sites.tsv", "warnings.tsv"]
    assert "We computed D among populations" in (tmp_path / "results/report.html").read_text()


@pytest.mark.parametrize(
    "text, phrase",
    [
        ("roles: {african: A, neanderthal: N}", "'roles.targets' is missing"),
        ("individuals: all", "'roles' is missing"),
        ("{roles: {african: A}, individuals: all}", "no statistic can be computed"),
        ("{statistics: [{f2: [A, B]}], ages: a.tsv}", "ages are those of individuals"),
        ("{statistics: [{f2: [A, B]}], genetic_map: a.map}", "block_size: 5 cM"),
        ("{statistics: [{f2: [A, B]}], block_size: 0 cM}", "the usual size is 5 cM"),
        ("statistics: [{F4: [A, B, C, D]}]", "Did you mean 'f4'"),
    ],
)
def test_a_config_that_cannot_work_is_refused(tmp_path, text, phrase):
    with pytest.raises(SitepatError, match=phrase):
        build_config(
            {"genotypes": "x.geno", "ancestral": {"population": "C"}, **yaml.safe_load(text)}, tmp_path
        )


def test_a_table_keeps_the_digits_of_small_numbers():
    (column,) = json.loads(sortable_table([Column("se", "number", [3.21e-7, 0.0])], [0, 1], 1000)["json"])
    assert (column["values"], column["scale"]) == ([321, 0], 10**9)
