"""The declared dependencies match the libraries that the code imports."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import yaml
from support import ROOT

REQUIREMENTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]


def split(requirement):
    name, versions = re.fullmatch(r"([\w-]+)(?:\[.*\])? ?(.*)", requirement).groups()
    return name, versions


def test_every_library_that_is_imported_is_declared():
    imported = set()
    for path in ROOT.glob("*sitepat/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    libraries = imported - set(sys.stdlib_module_names) - {"sitepat", "snakemake_logger_plugin_sitepat"}
    providers = packages_distributions()
    distributions = {providers[library][0].lower().replace("_", "-") for library in libraries}
    declared = {split(requirement)[0] for requirement in REQUIREMENTS}
    assert distributions - declared <= {"distributed"}  # which comes as dask[distributed]


def test_the_conda_environment_has_the_same_libraries_and_floors():
    *packages, by_pip = yaml.safe_load((ROOT / "workflow/envs/sitepat.yaml").read_text())["dependencies"]
    listed = {}
    for package in packages + by_pip["pip"]:
        name, versions = split(package)
        listed[name.removesuffix("-base").removesuffix("-minimal")] = versions
    for name in ("python", "coreutils", "pip"):
        del listed[name]
    assert listed == dict(map(split, REQUIREMENTS))


def test_the_snakefile_asks_for_the_snakemake_that_we_declare():
    floor = dict(map(split, REQUIREMENTS))["snakemake"].partition(",")[0].removeprefix(">=")
    assert f'min_version("{floor}")' in (ROOT / "workflow/Snakefile").read_text()
