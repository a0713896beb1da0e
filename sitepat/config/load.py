"""From a file or a mapping to a Config, with errors in the user's terms."""

import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from sitepat.config.model import Config
from sitepat.errors import SitepatError, excerpt, suggest
from sitepat.formats.yaml_text import read_yaml


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    data = read_yaml(path)
    if not isinstance(data, dict):
        raise SitepatError(f"{path}: a config is a list of 'key: value' lines. `sitepat init` writes one.")
    return build_config({**data, **(overrides or {})}, path.absolute().parent, str(path))


def build_config(data: Mapping[str, Any], folder: Path, origin: str = "the config") -> Config:
    """Validate `data`, whose paths are relative to `folder`."""
    try:
        return Config.model_validate(dict(data), context={"folder": folder.resolve()})
    except ValidationError as error:
        problems = dict.fromkeys(f"{origin}: {_word(detail)}" for detail in error.errors())
        raise SitepatError(*list(problems)[:30]) from None


def _word(detail: Mapping[str, Any]) -> str:
    # pydantic names the branches of a union in the location too.
    keys = [key for key in detail["loc"] if isinstance(key, int) or "[" not in key]
    place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
    given = detail["input"]
    match detail["type"]:
        case "extra_forbidden":
            return f"unknown key '{place}'. {suggest(str(keys[-1]), _keys_beside(keys))}"
        case "missing":
            return f"the key '{place}' is missing. Add it."
        case "model_type" | "dict_type":
            message = (
                f"give keys and values here, such as {{{next(iter(_keys_beside([*keys, ''])), 'name')}: ...}}"
            )
        case _:
            message = detail["msg"].removeprefix("Value error, ").replace("Input should be", "it must be")
    shown = f" is {excerpt(given)}" if isinstance(given, str) else ""
    return f"{place}{shown}: {message}." if place else f"{message}."


def _keys_beside(keys: list[Any]) -> list[str]:
    section: type[BaseModel] | None = Config
    for key in keys[:-1]:
        if section and key in section.model_fields:
            section = _section_in(section.model_fields[key].annotation)
    return list(section.model_fields) if section else []


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
