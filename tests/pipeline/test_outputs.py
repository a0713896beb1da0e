"""Only what sitepat wrote is ever replaced or removed."""

import shutil

import pytest
from support import SAMPLES, read_table, settings, tree_like, write_vcf

import sitepat
from sitepat.cli.main import main

TRIO = {"targets": "Tgt", "african": "Afr", "neanderthal": "Nea"}
USERS = [
    "figures/history-of-europe.pdf",
    "figures/curves-mine.svg",
    "figures/elasticities.pdf",
    "outliers.tsv",
    "curves.tsv",
    "patterns/Tgt.opf",
    "work/report-draft.json",
    "work/read-me",
    "work/figures/sketch.svg",
]


def run(folder, **changes):
    """Analyse a VCF in `folder`, with that same folder as the output."""
    path = folder / "own.vcf"
    if not path.exists():
        write_vcf(folder / "own", SAMPLES, tree_like())
    return sitepat.run(settings(path, output=str(folder), roles=TRIO, block_size=5000) | changes)


def plant(folder, names):
    """Write files of the user's own."""
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my {name}")


def assert_intact(folder, names):
    for name in names:
        assert (folder / name).read_text() == f"my {name}"


def figures_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("figures/*.svg")}


@pytest.fixture(scope="module")
def among_users_files(tmp_path_factory):
    """Two runs with different ghost rates, in a folder where the user has files with the names of ours."""
    folder = tmp_path_factory.mktemp("shared")
    plant(folder, USERS)
    runs = []
    for ghost in (0, 0.02):
        results = run(folder, model={"ghost": ghost})
        runs.append({"codes": list(results.warning_table.code), "figures": figures_in(folder)})
    return folder, runs


def test_the_users_files_survive(among_users_files):
    folder, _ = among_users_files
    assert_intact(folder, USERS)


def test_each_run_warns_of_each_name_that_is_taken(among_users_files):
    _, runs = among_users_files
    assert [each["codes"].count("file-not-ours") for each in runs] == [3, 3]


def test_a_result_whose_name_is_taken_gets_the_same_other_name_in_each_run(among_users_files):
    folder, _ = among_users_files
    assert read_table(folder / "curves.sitepat.tsv")
    assert list(folder.rglob("*.sitepat.sitepat.*")) == []


def test_the_page_links_to_a_figure_under_its_other_name(among_users_files):
    folder, _ = among_users_files
    assert 'href="figures/elasticities.sitepat.pdf"' in (folder / "report.html").read_text()


def test_a_changed_model_changes_only_the_figures_that_depend_on_it(among_users_files):
    _, (first, second) = among_users_files
    changed = {name for name, content in first["figures"].items() if second["figures"][name] != content}
    assert changed == {"ancestry.svg", "corrections.svg"}


def test_the_cache_of_figures_keeps_only_those_of_the_last_run(among_users_files):
    folder, (_, second) = among_users_files
    ours = set(second["figures"]) - {"curves-mine.svg"}
    cached = [path for path in folder.glob("work/figures/*") if path.name != "sketch.svg"]
    assert len(cached) == 2 * len(ours)  # each as SVG and as PDF


@pytest.mark.parametrize("name", ["report.html", "estimates.tsv", "figures/ancestry.svg"])
def test_a_name_that_a_rule_needs_is_refused_before_any_work(tmp_path, name):
    plant(tmp_path, [name])
    with pytest.raises(sitepat.SitepatError, match=f"{name}: sitepat did not write this.*Rename"):
        run(tmp_path)
    assert_intact(tmp_path, [name])
    assert not (tmp_path / "work").exists()


@pytest.mark.parametrize("lost", ["work", ".sitepat"])
def test_only_our_own_stale_files_are_removed_even_without_the_cache_or_the_record(tmp_path, lost):
    stale = ["figures/curves-Mel.pdf", "patterns/Mel.opf", "expected_counts.tsv"]
    users = [*USERS[:2], "outliers.tsv"]
    run(tmp_path, roles=TRIO | {"targets": ["Tgt", "Mel"]})
    assert [name for name in stale if (tmp_path / name).exists()] == stale
    shutil.rmtree(tmp_path / lost)
    plant(tmp_path, users)

    results = run(tmp_path, model={"history": "demo"})
    assert "file-not-ours" not in set(results.warning_table.code)
    assert [name for name in stale if (tmp_path / name).exists()] == []
    assert_intact(tmp_path, users)


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    """A folder in which the user edited a table and a target's figure, before a run without that target."""
    folder = tmp_path_factory.mktemp("edited")
    run(folder, roles=TRIO | {"targets": ["Tgt", "Mel"]})
    plant(folder, ["figures/curves-Mel.svg", "fit.tsv"])
    run(folder)
    return folder


def test_an_edited_result_is_copied_before_it_is_replaced(edited):
    (copy,) = edited.glob("fit.edited-*.tsv")
    assert copy.read_text() == "my fit.tsv"
    assert len(read_table(edited / "fit.tsv")) == 1


def test_an_edited_result_is_not_removed_when_it_becomes_stale(edited):
    assert_intact(edited, ["figures/curves-Mel.svg"])


def test_the_command_paper_spares_the_users_files_too(tmp_path):
    plant(tmp_path, ["curves.tsv", "france.pdf"])
    assert main(["paper", "-o", str(tmp_path)]) == 0
    assert_intact(tmp_path, ["curves.tsv", "france.pdf"])
