"""The config, as users type and save it."""

import json

import jsonschema
import pytest
import yaml
from support import ROOT, SAVED_AS, saved

from sitepat.errors import SitepatError
from sitepat.pipeline.planning import WholeConfig, load_config

MINIMAL = "genotypes: a.vcf\nancestral: {population: C}\nroles: {targets: [T], african: A, neanderthal: N}\n"


@pytest.mark.parametrize("encoding", SAVED_AS)
def test_names_that_look_like_numbers_or_booleans_stay_as_typed(tmp_path, encoding):
    text = (
        MINIMAL.replace("[T]", "[NO, 007, 1.10]") + "chromosomes: [chr1, 3-4, X]\npopulations: {NO: [1e3]}\n"
    )
    config = load_config(saved(tmp_path, text, SAVED_AS[encoding]))
    assert config.roles.targets == ["NO", "007", "1.10"]
    assert config.populations == {"NO": ["1e3"]}
    assert config.chromosomes == ["1", "3", "4", "X"]


def test_paths_are_relative_to_the_config_file(tmp_path):
    config = load_config(saved(tmp_path, MINIMAL))
    assert config.genotypes[0].path == str(tmp_path / "a.vcf")
    assert config.output == str(tmp_path / "results")


@pytest.mark.parametrize(
    "size", ["5000000", "5e6", "5 Mb", "5mb", "5,000,000", "5_000_000", "5000 kb", "5.0e+6"]
)
def test_each_spelling_of_a_block_size_is_accepted(tmp_path, size):
    assert load_config(saved(tmp_path, f"{MINIMAL}block_size: {size}")).block_size == 5_000_000


@pytest.mark.parametrize(
    "text, phrase",
    [
        (MINIMAL + "blocksize: 5", "unknown key 'blocksize'. Did you mean 'block_size'"),
        (MINIMAL.replace("african", "africa"), "unknown key 'roles.africa'. Did you mean 'african'"),
        (
            MINIMAL.replace("a.vcf", "[{path: a, min_dept: 1}]"),
            r"genotypes\[1\].min_dept'. Did you mean 'min_depth'",
        ),
        (MINIMAL.replace("neanderthal: N", "neanderthal: T"), "no statistic"),
        (MINIMAL.replace("C}", "C, info: AA}"), "exactly one of population"),
        (MINIMAL + "patterns: {path: a.opf}", "exactly one of the keys"),
        (MINIMAL + "block_size: 0.5", "block_size is '0.5'"),
        (MINIMAL + "model: {ghost: [2]}", r"model.ghost\[1\] is '2'"),
        (MINIMAL + "model: {parameters: {kappa: nan}}", "kappa"),
        (MINIMAL + "populations: [a, b]", "populations: give keys"),
        (MINIMAL + "roles: {}", "line 4.*given twice"),
        (MINIMAL + "model:\n\thistory: paper", "line 5.*not tabs"),
        (MINIMAL + "output: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("", "key: value"),
        (MINIMAL.replace("roles: ", "roles:\xa0"), "Line 3 has a no-break space"),
        (f"```yaml\n{MINIMAL}```", "line 1.*Remove the lines that start with ```"),
        ("#" * (5 << 20), "limit of 4 MB"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "past the limit",
        ),
        ("a: &a [*a]", "past the limit"),
        ("a: " + "[" * 9999, "(past the limit|nesting depth)"),
    ],
    ids=range(20),
)
def test_a_bad_config_gives_an_error_with_the_file_and_the_fault(tmp_path, text, phrase):
    with pytest.raises(SitepatError, match=f"typed.*{phrase}"):
        load_config(saved(tmp_path, text))


@pytest.fixture
def schema():
    return json.loads((ROOT / "workflow/schemas/config.schema.json").read_text())


def test_the_schema_file_matches_the_models(schema):
    assert schema == WholeConfig.model_json_schema(), "run `make schema`"


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.name)
def test_the_schema_accepts_a_shipped_config(schema, path):
    jsonschema.validate(yaml.safe_load(path.read_text()), schema)  # raises if it is not valid


def test_the_schema_rejects_an_unknown_key(schema):
    with pytest.raises(jsonschema.ValidationError, match="blocksize"):
        jsonschema.validate(yaml.safe_load(MINIMAL + "blocksize: 5"), schema)
