"""Reading and validating a config, with pydantic's errors reworded for users."""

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
        raise SitepatError(
            f"{path}: this is not a config, which consists of 'key: value' lines. `sitepat init` writes one "
            "to start from."
        )
    return data


def build_section(section: type[S], data: Mapping[str, Any], origin: str, folder: Path = Path()) -> S:
    """Return `data` validated as `section`. Paths are relative to `folder`. Errors start with `origin`."""
    try:
        return section.model_validate(dict(data), context={"folder": folder.resolve()})
    except ValidationError as error:
        relevant = [detail for detail in error.errors() if not _is_about_other_branch(detail)]
        details = relevant or error.errors()
        problems = distinct(f"{origin}: {_describe(detail, section)}" for detail in details)
        raise SitepatError(*problems[:_MOST_PROBLEMS]) from None


def _is_about_other_branch(detail: Mapping[str, Any]) -> bool:
    """Return whether an error is about the form of `populations` that the user did not choose.

    That key is a path or a mapping, and pydantic reports an error for each of the two forms.
    """
    if detail["loc"][:1] != ("populations",) or len(detail["loc"]) > 2:
        return False
    if detail["type"] == "dict_type":
        return not isinstance(detail["input"], list)
    return detail["type"] == "string_type"


def _describe(detail: Mapping[str, Any], root: type[BaseModel]) -> str:
    """Return the message for one of pydantic's errors."""
    keys = [key for key in detail["loc"] if "[" not in str(key)]  # this drops the names of a union's types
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
    """Return the keys that are valid in the section that `keys` leads to."""
    section: type[BaseModel] | None = root
    for key in keys:
        if section and key in section.model_fields:
            section = _section_in(section.model_fields[key].annotation)
    if section is None:
        return []
    return list(section.model_fields)


def _section_in(annotation: Any) -> type[BaseModel] | None:
    """Return the section class within a type such as `list[Source] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for inner in typing.get_args(annotation):
        if section := _section_in(inner):
            return section
    return None
