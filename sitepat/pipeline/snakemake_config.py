"""Reading the config of a Snakemake run, and spelling the user's paths as Snakemake must see them."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from sitepat.config.fields import as_list
from sitepat.config.load import read_keys
from sitepat.config.model import Config
from sitepat.errors import SitepatError
from sitepat.pipeline.planning import build_config
from sitepat.sources.chromosomes import PLACEHOLDER, canonical


@dataclass(frozen=True)
class GivenConfig:
    """A validated config, together with its keys as the user typed them."""

    config: Config
    typed: Mapping[str, Any]

    @property
    def spellings(self) -> dict[str, str]:
        """The name that the user typed for each listed chromosome, by its canonical name."""
        return {canonical(str(name)): str(name) for name in as_list(self.typed.get("chromosomes", []))}

    def as_typed(self, path: Path) -> str:
        """Return a path as the config spells it: absolute, or else relative to the working directory.

        Snakemake compares paths as text, so only this spelling matches a parent's rule that makes the file.
        """
        for text in _texts_in(self.typed):
            if os.path.isabs(text) and _is_named_by(path, os.path.normpath(text)):
                return str(path)
        return os.path.relpath(path)


def config_of_module(given: Mapping[str, Any]) -> GivenConfig:
    """Return the config of a module. Its paths are relative to the working directory."""
    return GivenConfig(build_config(given, Path.cwd(), "the module's config"), given)


def config_of_main(given: Mapping[str, Any], files: Sequence[str | Path], default: Path) -> GivenConfig:
    """Return the config of the main workflow: that of --configfile or else `default`, with --config applied.

    `given` is Snakemake's own merge of the file and --config. The file is read again with sitepat's loader,
    which makes paths relative to the file, and keeps names such as `NO` and `007` as strings.
    """
    if len(files) > 1:
        raise SitepatError(
            "Give one --configfile. Several cannot be merged, because the paths in a config are relative to "
            "its file. To change single keys, use --config."
        )
    if files:
        path = Path(files[0])
        typed = _with_changes(read_keys(path), yaml.safe_load(path.read_bytes()), given)
    else:
        path = default
        typed = {**read_keys(path), **given}
    return GivenConfig(build_config(typed, path.absolute().parent, str(path)), typed)


def _with_changes(typed: Any, before: Any, after: Any) -> Any:
    """Return `typed` with the changes that --config made.

    `before` is the plain YAML reading of `typed`, and `after` is that reading with --config merged into it.
    """
    if before == after:
        return typed
    if not all(isinstance(each, Mapping) for each in (typed, before, after)) or len(typed) != len(before):
        return after
    typed_key = dict(zip(before, typed, strict=True))  # plain YAML also reads a key NO as False
    changed = {}
    for key, value in after.items():
        if key in before:
            changed[typed_key[key]] = _with_changes(typed[typed_key[key]], before[key], value)
        else:
            changed[key] = value
    return changed


def _texts_in(value: Any) -> Iterator[str]:
    """Yield every string in a nested config value, with ~ expanded."""
    if isinstance(value, str | Path):
        yield os.path.expanduser(value)
    elif isinstance(value, Mapping):
        yield from _texts_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts_in(item)


def _is_named_by(path: Path, text: str) -> bool:
    """Return whether a path in the config stands for this file, or for a companion with the same stem."""
    stem = re.escape(os.path.splitext(text)[0])
    for wildcard in (PLACEHOLDER, "*"):
        stem = stem.replace(re.escape(wildcard), "[^/]*")
    return bool(re.fullmatch(rf"{stem}(\.[^/]*)?", str(path)))
