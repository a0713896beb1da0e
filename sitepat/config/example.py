"""The examples that `sitepat init` writes: published site-pattern counts, with a config for each."""

from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from sitepat.errors import SitepatError
from sitepat.files.atomic import write_text


class Example(NamedTuple):
    name: str  # the stem of its files in this package, and the name of the folder that is written
    populations: dict[str, str]  # the population that each letter in its table stands for
    credit: str


_ARCHAICS = {"v": "Vindija", "a": "Altai", "d": "Denisova"}
EUROPE = Example(
    "europe",
    {"x": "Yoruba", "y": "European", **_ARCHAICS},
    "Counted by Rogers, Harris and Achenbach 2020 (doi:10.1126/sciadv.aay5483).",
)
NINE_GENOMES = Example(
    "nine-genomes",
    {"x": "Yoruba", "s": "San", "f": "French", "h": "Han", "p": "Papuan", **_ARCHAICS},
    "Summed from the joint spectrum that Nick Collier published (github.com/nwcol/archaic_h2).",
)


def write_example(example: Example, config: Path) -> None:
    """Write an example's config, and its counts in a folder next to it."""
    texts = {config.parent / example.name / name: text for name, text in _opf_texts(example).items()}
    for path, text in texts.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise SitepatError(f"{path} exists already. Move it, or write to another folder with --output.")
    for path, text in texts.items():
        write_text(path, text)
    write_text(config, (files("sitepat.config") / f"{example.name}.yaml").read_text(encoding="utf-8"))


def example_counts(example: Example) -> list[dict[tuple[str, ...], int]]:
    """Return the site-pattern counts of the real data, followed by those of each bootstrap replicate.

    Each pattern is a tuple of the populations that carry the derived allele.
    """
    lines = (files("sitepat.config") / f"{example.name}.tsv").read_text(encoding="utf-8").splitlines()
    rows = [line.split("\t") for line in lines if not line.startswith("#")]
    patterns, *columns = zip(*rows, strict=True)
    derived = []
    for pattern in patterns:
        derived.append(tuple(example.populations[letter] for letter in pattern.split(":")))
    return [dict(zip(derived, map(int, column), strict=True)) for column in columns]


def _opf_texts(example: Example) -> dict[str, str]:
    """Return the text of the .opf files of the data and of each bootstrap replicate, by file name."""
    texts = {}
    for number, counts in enumerate(example_counts(example)):
        rows = [f"{':'.join(derived):>32} {count:>7}\n" for derived, count in counts.items()]
        texts[f"boot{number}.opf" if number else "data.opf"] = f"# {example.credit}\n" + "".join(rows)
    return texts
