"""Reading YAML with every scalar kept as text, so that `NO`, `007` and `5e6` stay as they were typed."""

from pathlib import Path
from typing import Any

import yaml

from sitepat.errors import SitepatError
from sitepat.files.text import MEGABYTE, read_text

LARGEST_FILE = 4 * MEGABYTE
_MOST_VALUES = 500_000
_DEEPEST = 20
_KEPT_TAGS = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")


def _resolvers_of_kept_tags() -> dict[str, list[Any]]:
    kept = {}
    for first_character, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items():
        kept[first_character] = [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT_TAGS]
    return kept


class _TextLoader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers = _resolvers_of_kept_tags()


def read_yaml(path: Path) -> Any:
    return yaml.load(read_checked_yaml_text(path), _TextLoader)


def read_checked_yaml_text(path: Path) -> str:
    """Return the text of a YAML file, after checking its syntax, its size and that no key is repeated."""
    text = read_text(path, LARGEST_FILE)
    try:
        _limit_size(text, path)
        _refuse_repeated_keys(yaml.compose(text, _TextLoader), path)
        yaml.load(text, _TextLoader)
    except yaml.YAMLError as error:
        place = _place(path, getattr(error, "problem_mark", None))
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        advice = "Indent with spaces, not tabs, and put quotes around values that hold { } [ ] : # or *."
        if "\xa0" in text:
            line = text.count("\n", 0, text.index("\xa0")) + 1
            advice = f"Line {line} has a no-break space, as text from a web page may: type a plain one."
        elif "\n```" in f"\n{text}":
            advice = "Remove the lines that start with ```, which mark code in Markdown."
        raise SitepatError(f"{place}: this is not valid YAML ({problem}). {advice}") from None
    return text


def _limit_size(text: str, path: Path) -> None:
    """Raise SitepatError if the document is too large or too deep once its aliases are expanded.

    A few lines of aliases can expand to billions of values, so they are counted before loading.
    """
    total = 0
    size_of_anchor: dict[str | None, int] = {}
    # For each open collection, this has its anchor and the total before it.
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _TextLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            # An alias to a collection that is still open would be a loop.
            size_of_anchor[event.anchor] = _MOST_VALUES
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            size_of_anchor[anchor] = total - before
        if isinstance(event, yaml.AliasEvent):
            total += size_of_anchor.get(event.anchor, 1)
        else:
            total += 1
        if total > _MOST_VALUES or len(opened) > _DEEPEST:
            raise SitepatError(
                f"{_place(path, event.start_mark)}: the file is past the limit of {_MOST_VALUES:,} values "
                f"or {_DEEPEST} levels. Put long lists of samples in a table."
            )


def _place(path: Path, mark: Any) -> str:
    if mark is None:
        return str(path)
    return f"{path}, line {mark.line + 1}"


def _refuse_repeated_keys(node: yaml.Node | None, path: Path) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _refuse_repeated_keys(item, path)
    elif isinstance(node, yaml.MappingNode):
        seen = set()
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                raise SitepatError(
                    f"{_place(path, key.start_mark)}: the key '{key.value}' is given twice. Keep one."
                )
            seen.add(str(key.value))
            _refuse_repeated_keys(value, path)
