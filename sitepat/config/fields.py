"""The types of config values. Each accepts the forms that people commonly type."""

import glob
import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from sitepat.history.load import SHIPPED_HISTORIES
from sitepat.sources.chromosomes import without_prefix

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_SMALLEST_BLOCK_CM = 0.0001


def _as_text(value: Any) -> Any:
    if isinstance(value, int | float | Path) and not isinstance(value, bool):
        return str(value)
    return value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, and not true or false")
    return value


def _printable(name: str) -> str:
    if not name.strip() or re.search(r"[\x00-\x1f\x7f]", name):
        raise ValueError("this is empty, or holds a tab or a line break. Give plain text")
    return name.strip()


def _absolute_path(path: str, info: ValidationInfo) -> str:
    """Return a path made absolute. It is relative to the config's folder, which is in the context."""
    if re.match(r"[a-z]+://", path):
        raise ValueError("this is a web address, but a local file is needed. The key downloads can fetch it")
    folder = (info.context or {}).get("folder", Path.cwd())
    if info.field_name == "bootstrap":  # this value is a glob pattern, so the folder must be escaped
        folder = glob.escape(str(folder))
    return os.path.normpath(os.path.join(folder, os.path.expanduser(path)))


def _history_name_or_path(name: str, info: ValidationInfo) -> str:
    if name in SHIPPED_HISTORIES:
        return name
    return _absolute_path(name, info)


def as_list(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    return [value]


def as_files(value: Any) -> Any:
    """Return a list of mappings with the key `path`. A bare path is short for a file without settings."""
    files = []
    for item in as_list(value):
        if isinstance(item, str | Path | int):
            item = {"path": item}
        files.append(item)
    return files


def _as_amount(value: Any) -> int:
    """Return a number of bases or bytes, which may be written as 5,000,000, 5e6 or 5 Mb."""
    text = re.sub(r"(?<=\d)[,_](?=\d{3}(?!\d))", "", str(value).strip().lower())
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d{1,2})?)\s*([kmg]?)(?:bp?)?", text)
    amount = 0.0
    if match:
        amount = round(float(match[1]) * _UNITS[match[2]], 6)
    if not 1 <= amount < 2**62 or amount != int(amount):
        raise ValueError("give a whole number above 0, such as 5000000, 5e6 or '5 Mb'")
    return int(amount)


def _as_block_size(value: Any) -> int | str:
    """Return a number of bases, or a genetic length in the form '5 cM'."""
    match = re.fullmatch(r"(\d{1,6}\.?\d*|\.\d+)\s*(cm|centimorgans?|morgans?)", str(value).strip().lower())
    if not match:
        try:
            return _as_amount(value)
        except ValueError as error:
            raise ValueError(f"{error}, or a length on the map, such as '5 cM'") from None
    centimorgans = float(match[1])
    if match[2].startswith("morgan"):
        centimorgans *= 100
    if centimorgans < _SMALLEST_BLOCK_CM:
        raise ValueError(f"give at least {_SMALLEST_BLOCK_CM} cM; the usual size is 5 cM")
    return f"{centimorgans:.10g} cM"


def _as_chromosomes(value: Any) -> list[str]:
    """Return the chromosome names without their prefix, with ranges such as 1-22 expanded."""
    names: list[str] = []
    for item in as_list(value):
        if not isinstance(item, str | int):
            raise ValueError("give a list of names, such as [1, 2, X] or [1-22]")
        for part in re.split(r"[,\s]+", str(item).strip()):
            if span := re.fullmatch(r"(\d{1,3})-(\d{1,3})", part):
                names += map(str, range(int(span[1]), int(span[2]) + 1))
            else:
                names.append(without_prefix(part))
    return list(dict.fromkeys(names))


def _one_or_several(kind: Any) -> BeforeValidator:
    """Return a validator that accepts a single value in place of a list, also in the JSON Schema."""
    return BeforeValidator(as_list, json_schema_input_type=kind | list[kind])


Name = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | int), AfterValidator(_printable)]
Names = Annotated[list[Name], _one_or_several(Name)]
Location = Annotated[Name, AfterValidator(_absolute_path)]
Locations = Annotated[list[Location], _one_or_several(Location)]
HistoryName = Annotated[Name, AfterValidator(_history_name_or_path)]
Amount = Annotated[int, BeforeValidator(_as_amount, json_schema_input_type=float | str)]
BlockSize = Annotated[int | str, BeforeValidator(_as_block_size, json_schema_input_type=float | str)]
Threshold = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(ge=0, le=1), BeforeValidator(_not_boolean)]
Count = Annotated[int, Field(ge=1, lt=2**31), BeforeValidator(_not_boolean)]
Proportion = Annotated[float, Field(ge=0, lt=1)]
Proportions = Annotated[list[Proportion], _one_or_several(Proportion), Field(min_length=1)]
Chromosomes = Annotated[
    list[Name],
    BeforeValidator(_as_chromosomes, json_schema_input_type=str | int | list[str | int]),
    Field(min_length=1),
]
