"""From a file or a mapping to a Config, with errors in the user's terms."""

import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from sitepat.errors import SitepatError
from sitepat.files.yaml_text import read_yaml
from sitepat.phrases import distinct, excerpt, suggest

_MOST_PROBLEMS = 30

S = typing.TypeVar("S", bound=BaseModel)


def read_keys(path: Path) -> dict[str, Any]:
    """Return the keys of a config file, with each value as it was typed."""
    data = read_yaml(path)
    if not isinstance(data, dict):
        raise SitepatError(f"{path}: a config is a list of 'key: value' lines. `sitepat init` writes one.")
    return data


def build_section(section: type[S], data: Mapping[str, Any], origin: str, folder: Path = Path()) -> S:
    """Validate `data`, whose paths are relative to `folder`. An error starts with `origin`."""
    try:
        return section.model_validate(dict(data), context={"folder": folder.resolve()})
    except ValidationError as error:
        details = [
            detail for detail in error.errors() if not _is_about_other_branch(detail)
        ] or error.errors()
        problems = distinct(f"{origin}: {_describe(detail, section)}" for detail in details)
        raise SitepatError(*problems[:_MOST_PROBLEMS]) from None


def _is_about_other_branch(detail: Mapping[str, Any]) -> bool:
    """`populations` is a path or a mapping, and pydantic complains of both. One is about what was given."""
    if detail["loc"][:1] != ("populations",) or len(detail["loc"]) > 2:
        return False
    if detail["type"] == "dict_type":
        return not isinstance(detail["input"], list)
    return detail["type"] == "string_type"


def _describe(detail: Mapping[str, Any], root: type[BaseModel]) -> str:
    """One of pydantic's errors, in the user's terms."""
    keys = [key for key in detail["loc"] if "[" not in str(key)]  # it names the branches of a union too
    place = ""
    for key in keys:
        place += f"[{key + 1}]" if isinstance(key, int) else f".{key}"
    place = place.lstrip(".")

    if detail["type"] == "extra_forbidden":
        return f"unknown key '{place}'. {suggest(str(keys[-1]), _keys_under(root, keys[:-1]))}"
    if detail["type"] == "missing":
        return f"the key '{place}' is missing. Add it."
    message = detail["msg"].removeprefix("Value error, ").replace("Input should be", "it must be")
    if detail["type"] in ("model_type", "dict_type"):
        example = next(iter(_keys_under(root, keys)), "name")
        message = f"give keys and values here, such as {{{example}: ...}}"
    if not place:
        return f"{message}."
    if isinstance(detail["input"], str):
        place += f" is {excerpt(detail['input'])}"
    return f"{place}: {message}."


def _keys_under(root: type[BaseModel], keys: Sequence[Any]) -> list[str]:
    """The valid keys at a place in the config."""
    section: type[BaseModel] | None = root
    for key in keys:
        if section and key in section.model_fields:
            section = _section_in(section.model_fields[key].annotation)
    if section is None:
        return []
    return list(section.model_fields)


def _section_in(annotation: Any) -> type[BaseModel] | None:
    """The section that a type such as `list[Source] | None` holds."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for inner in typing.get_args(annotation):
        if section := _section_in(inner):
            return section
    return None
