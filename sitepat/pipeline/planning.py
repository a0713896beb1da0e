"""Building the plan of a run from a config, with the keys and the stages of every registered analysis."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import create_model

from sitepat.analyses import ANALYSES
from sitepat.config.load import build_section, read_keys
from sitepat.config.model import Config
from sitepat.pipeline.genome_stages import COUNT, READ, SIMULATE
from sitepat.pipeline.report_stage import report_stage
from sitepat.stages.plan import Plan


def _whole_config() -> type[Config]:
    """Return the config class that has the keys of all analyses. It inherits from the class of each."""
    classes = list(dict.fromkeys(analysis.config for analysis in reversed(ANALYSES)))
    inherited = {base for each in classes for base in each.__mro__[1:]}
    return create_model("Config", __base__=tuple(each for each in classes if each not in inherited))


WholeConfig = _whole_config()

_ANALYSIS_STAGES = [stage for analysis in ANALYSES for stage in analysis.stages]
STAGES = [
    SIMULATE,
    READ,
    COUNT,
    *_ANALYSIS_STAGES,
    report_stage(_ANALYSIS_STAGES, list(WholeConfig.model_fields)),
]


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """Return the config in a file, with the top-level keys in `overrides` replaced."""
    return build_config({**read_keys(path), **(overrides or {})}, path.absolute().parent, str(path))


def build_config(data: Mapping[str, Any], folder: Path, origin: str = "the config") -> Config:
    """Return a validated config. Paths in `data` are relative to `folder`, and errors start with `origin`."""
    return build_section(WholeConfig, data, origin, folder)


def make_plan(config: Config, spellings: Mapping[str, str] | None = None) -> Plan[Any]:
    return Plan(config, ANALYSES, STAGES, spellings)
