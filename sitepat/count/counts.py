"""The result of the counting stage: the sums per block, and the tables and warnings about the data."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from sitepat.files.tsv import Table
from sitepat.files.versioned import read_arrays, write_arrays
from sitepat.stats.blocks import BlockSums
from sitepat.warnings import RunWarning, warnings_from_dicts


@dataclass(frozen=True)
class Counts:
    """The result of counting.

    `accounts` and `quality` are the rows of sites.tsv and quality.tsv, and `members` gives each population's
    samples.
    """

    blocks: BlockSums
    bounds: np.ndarray  # (blocks, 2) the first and last position of each
    exclusive: np.ndarray  # see sum_exclusive_patterns
    accounts: Table
    quality: Table
    members: dict[str, list[str]]
    warnings: list[RunWarning]

    def save(self, path: Path) -> None:
        rest = {
            "targets": self.blocks.targets,
            "accounts": self.accounts,
            "quality": self.quality,
            "members": self.members,
            "warnings": [asdict(warning) for warning in self.warnings],
        }
        arrays = {
            "chromosome": self.blocks.chromosome,
            "index": self.blocks.index,
            "bounds": self.bounds,
            "exclusive": self.exclusive,
        }
        write_arrays(path, {**arrays, "rest": json.dumps(rest), **self.blocks.sums})

    @classmethod
    def load(cls, path: Path) -> "Counts":
        arrays = read_arrays(path)
        rest = json.loads(str(arrays.pop("rest")))
        exclusive = arrays.pop("exclusive")
        bounds = arrays.pop("bounds")
        chromosome = arrays.pop("chromosome")
        index = arrays.pop("index")
        blocks = BlockSums(rest["targets"], chromosome, index, sums=arrays)
        warnings = warnings_from_dicts(rest["warnings"])
        return cls(blocks, bounds, exclusive, rest["accounts"], rest["quality"], rest["members"], warnings)
