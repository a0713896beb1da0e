"""The manual: its examples run, and it keeps up with the code."""

import ast
import dataclasses
import inspect
import json
import re
from fnmatch import fnmatchcase
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
import tutorial
import yaml
from support import ROOT, needs_data

import sitepat
from sitepat.cli.main import _parser
from sitepat.pipeline.planning import WholeConfig, build_config
from sitepat.warnings import ADVISORY, DISQUALIFYING

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", text_of(page), re.DOTALL | re.MULTILINE)


def quoted(text):
    return set(re.findall(r"`([^`\n]+)`", text))


@dataclasses.dataclass
class Followed:
    """A part of the manual whose commands were run in `folder`."""

    shown: str  # the text, with the output that the manual shows
    actual: str  # the same text, with the output that the commands gave
    folder: Path


@pytest.fixture(
    scope="module",
    params=[
        pytest.param((["Real genomes, with nothing to download", "Without genomes"], []), id="europe"),
        pytest.param((["Your own VCFs", "In Python"], [tutorial.OUTPUTS]), id="vcf"),
        pytest.param(([], [tutorial.FITTING]), id="fitting"),
        pytest.param((["The AADR"], [tutorial.OTHER_TOOLS]), id="aadr", marks=needs_data),
    ],
)
def followed(request, tmp_path_factory):
    """Follow some sections of the tutorial, and then the pages whose examples use their files."""
    titles, pages = request.param
    text = "".join(tutorial.sections()[title] for title in titles) + "".join(map(text_of, pages))
    folder = tmp_path_factory.mktemp("tutorial")
    return Followed(text, tutorial.follow(text, folder), folder)


def test_the_examples_show_what_their_commands_print(followed):
    assert tutorial.words(followed.actual) == tutorial.words(followed.shown)


def described_columns(file_name):
    """Return the names that are quoted in the sections about an output file. A name may hold a `*`."""
    names = {"target", "statistic", "history"}  # each page explains these once, for all of its tables
    for page in ("outputs", "ancestry", "fitting", "ancient", "windows"):
        for section in re.split("^## ", text_of(f"docs/{page}.md"), flags=re.MULTILINE):
            if file_name in section:
                names |= quoted(section)
    if file_name == "top_regions.tsv":
        names |= described_columns("windows.tsv")
    return names - {"*"}


def undescribed_columns(tables):
    """Return the file name and the name of each column of these tables that the manual does not describe."""
    undescribed = []
    for table in tables:
        described = described_columns(table.name)
        for column in table.read_text().partition("\n")[0].split("\t"):
            if not any(fnmatchcase(column, name) for name in described):
                undescribed.append((table.name, column))
    return undescribed


def test_every_column_that_the_examples_write_is_described(followed):
    written = list(followed.folder.glob("*/*.tsv"))
    assert "estimates.tsv" in [table.name for table in written]
    assert undescribed_columns(written) == []


def test_the_readme_quotes_the_result_that_the_tutorial_shows():
    rows = re.findall(r"^  \w+ .*%\)$", text_of("README.md"), re.MULTILINE)
    assert [row.split()[0] for row in rows] == ["French", "Papuan"]
    assert "\n".join(rows) in text_of("docs/tutorial.md")


def test_the_python_reference_has_every_name_argument_and_attribute():
    page = text_of("docs/python.md")
    for name in sitepat.__all__:
        public = getattr(sitepat, name)
        if inspect.isfunction(public):
            signature = inspect.signature(public)
            plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
            name += str(inspect.Signature(plain))
        assert f"## `sitepat.{name}`" in page
    attributes = {field.name for field in dataclasses.fields(sitepat.Results)}
    assert {name for name in attributes if not name.startswith("_")} <= quoted(page)


each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@each_page
def test_the_configs_on_a_page_are_valid(page, tmp_path):
    for language, code in examples(page):
        if language == "yaml":
            build_config(yaml.safe_load(code), tmp_path)  # raises if it is not valid


@each_page
def test_the_commands_on_a_page_are_valid(page):
    for _language, code in examples(page):
        for arguments in re.findall(r"(?:^|^\$ |&& )sitepat ([^#>|&\n]*)", code, re.MULTILINE):
            _parser().parse_args(arguments.split())  # exits if they are not valid


def tables(page):
    """Return the first column of each table on a page, as a list of cells that starts with the heading."""
    columns = []
    for table in re.findall(r"(?:^\|.*\n)+", text_of(page), re.MULTILINE):
        heading, _rule, *cells = [line.split("|")[1].strip() for line in table.splitlines()]
        columns.append([heading, *cells])
    return columns


def config_keys():
    """Return the keys of each section of the config, by the section's key. The top level has the key ""."""
    schema = WholeConfig.model_json_schema()
    keys = {"": set(schema["properties"])}
    for section in (schema, *schema["$defs"].values()):
        for key, value in section["properties"].items():
            for name in re.findall(r"#/\$defs/(\w+)", json.dumps(value)):
                keys[key] = set(schema["$defs"][name]["properties"])
    return keys


def keys_with_a_row(section):
    """Return the keys in the first column of the tables headed "key under `section`" or "entry of `section`".

    The keys of the top level are in the table of docs/inputs.md that is headed "key".
    """
    keys = set()
    for page in PAGES if section else ["docs/inputs.md"]:
        for heading, *cells in tables(page):
            if section:
                is_reference = re.match(rf"(key under|entry of) .*[`.]{section}`", heading)
            else:
                is_reference = heading == "key"
            if is_reference:
                keys.update(re.match(r"\w*", code).group() for code in quoted(" ".join(cells)))
    return keys


CONFIG_KEYS = config_keys()


@pytest.mark.parametrize("section", CONFIG_KEYS, ids=lambda section: section or "top level")
def test_the_table_of_a_config_section_has_a_row_for_each_of_its_keys_and_no_other(section):
    assert keys_with_a_row(section) == CONFIG_KEYS[section]


def test_every_warning_code_is_explained():
    before, _, after = text_of("docs/warnings.md").partition("## What was read")
    assert set(re.findall(r"^\| `([\w-]+)` \|", before, re.M)) == set(DISQUALIFYING)
    assert set(re.findall(r"^\| `([\w-]+)` \|", after, re.M)) == set(ADVISORY)


def test_the_files_that_the_architecture_names_exist():
    paths = [
        name
        for name in quoted(text_of("docs/architecture.md"))
        if re.fullmatch(r"[a-z]+/[\w/]+(\.py)?", name)
    ]
    assert len(paths) > 30
    assert not [path for path in paths if not (ROOT / "sitepat" / path).exists()]


def imports_by_module():
    imports = {}
    for path in (ROOT / "sitepat").rglob("*.py"):
        imported = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        imports[".".join(path.relative_to(ROOT).with_suffix("").parts)] = imported
    return {module: imported & set(imports) for module, imported in imports.items()}


def test_imports_run_in_the_direction_that_the_architecture_gives():
    table = text_of("docs/architecture.md").partition("## Where to find it")[0]
    order = re.findall(r"`(\w+)`", "".join(re.findall(r"^\| (`.*?) \|", table, re.M)))
    for module, imported in imports_by_module().items():
        part = module.split(".")[1]
        for other in imported if part[0] != "_" else ():
            assert order.index(other.split(".")[1]) <= order.index(part), (module, other)


def test_no_modules_import_each_other_in_a_circle():
    imports = imports_by_module()
    # A stage's functions take the plan that holds the stage. That import is only for the annotations.
    imports["sitepat.stages.declaration"].remove("sitepat.stages.plan")
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)
