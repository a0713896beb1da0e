"""The stages that all analyses of genomes share: simulating, reading and counting.

Slow imports are inside the functions, because under Snakemake every job starts a new Python process.
"""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from sitepat.config.model import About, Config
from sitepat.config.values import block_length
from sitepat.count.counts import Counts
from sitepat.parallel import Workers
from sitepat.phrases import distinct
from sitepat.pipeline.pieces import chromosome_sizes, file_pieces, reading_settings
from sitepat.simulate.demo import require_simulated, simulate_genomes
from sitepat.stages.declaration import Piece, Split, Stage
from sitepat.stages.plan import Plan
from sitepat.store.catalog import Catalog
from sitepat.warnings import RunWarning, without_repeats

if TYPE_CHECKING:
    from sitepat.count.regions import CountSettings

LARGE_INPUT = 64_000_000  # bytes; smaller inputs are read in seconds

_COUNTING_KEYS = ["roles", "block_size", "transversions_only"]
_SIMULATED_BASES_IN_MINUTE = 10_000_000  # on one core, with recombination


def input_bytes(plan: Plan[Any]) -> int:
    """Return the total size of the genome files that exist."""
    if plan.config.patterns:
        return 0
    return sum(path.stat().st_size for path in plan.input_files.genomes if path.exists())


def is_large(plan: Plan[Any]) -> bool:
    return input_bytes(plan) > LARGE_INPUT


def early_warnings(plan: Plan[Any]) -> list[RunWarning]:
    """Return the warnings that follow from the headers and the first records. Bad input raises an error."""
    from sitepat.qc.preview import preview

    return plan.survey.warnings + preview(plan.survey)


def announce(warnings: list[RunWarning]) -> None:
    """Print the codes of the warnings that are already known, before a long run makes the user wait."""
    if warnings:
        codes = ", ".join(warning.code for warning in warnings)
        print(
            f"There will be warnings ({codes}). To read them now, run `sitepat check` on this config.",
            file=sys.stderr,
        )


def read_genomes(plan: Plan[Any], store: Path, workers: Workers) -> Catalog:
    """Check the headers and first records, read what is not in `store` yet, and return its catalog."""
    from sitepat.sites.strands import reconcile_alleles
    from sitepat.store.fill import fill_store

    early = early_warnings(plan)
    if is_large(plan):
        announce(early)
    catalog = fill_store(plan.survey, store, plan.config.chunk_size, workers)
    allele_warnings = reconcile_alleles(catalog, store, plan.inputs.ancestral.axt)
    catalog.warnings = without_repeats(early + catalog.warnings + allele_warnings)
    return catalog


def count_patterns(plan: Plan[Any], catalog: Catalog, store: Path, workers: Workers) -> Counts:
    """Return the sums of the site patterns in each jackknife block, from the stored sources."""
    from sitepat.count.genome import count_genome

    return count_genome(catalog, store, _count_settings(plan, catalog.map_files(store)), workers)


def _count_settings(plan: Plan[Any], maps: dict[str, Path]) -> "CountSettings":
    from sitepat.count.regions import CountSettings

    return CountSettings(
        plan.roles,
        plan.inputs.ancestral,
        block_length(plan.config),
        plan.config.transversions_only,
        further_populations=list(plan.inputs.needed),
        maps=maps,
        **_extra_counts(plan),
    )


def _extra_counts(plan: Plan[Any]) -> dict[str, Any]:
    """Return the extra counts that the analyses need, as keyword arguments of CountSettings."""
    populations = [name for analysis in plan.analyses for name in analysis.pattern_populations(plan)]
    judged_targets = []
    if plan.config.asked_about(About.TARGETS):
        judged_targets = plan.config.targets
    return {"pattern_populations": distinct(populations), "judged_targets": judged_targets}


def _simulate(plan: Plan[Config], cores: int) -> None:
    asked = plan.config.simulate
    assert asked
    simulate_genomes(
        plan.file("simulate"), asked.history, asked.chromosomes, asked.length, asked.seed, Workers(cores)
    )


def _minutes_to_simulate(plan: Plan[Config]) -> float:
    asked = plan.config.simulate
    assert asked
    return asked.chromosomes * asked.length / _SIMULATED_BASES_IN_MINUTE


def _check_headers(plan: Plan[Config]) -> list[RunWarning]:
    if plan.config.simulate:  # there are no files yet
        return []
    return plan.survey.warnings


def _read(plan: Plan[Config], cores: int) -> None:
    read_genomes(plan, plan.work, Workers(cores, plan.config.scheduler)).save(plan.file("read"))


def _count(plan: Plan[Config], cores: int) -> None:
    workers = Workers(cores, plan.config.scheduler)
    count_patterns(plan, plan.load_catalog(), plan.work, workers).save(plan.file("count"))


def _count_chromosome(plan: Plan[Config], chromosome: str, cores: int) -> None:
    from sitepat.count.chromosomes import save_chromosome

    catalog = plan.load_catalog()
    settings = _count_settings(plan, catalog.map_files(plan.work))
    save_chromosome(catalog, plan.work, chromosome, settings, Workers(cores, plan.config.scheduler))


def _chromosome_pieces(plan: Plan[Config]) -> list[Piece]:
    settings = plan.config.model_dump(include=set(_COUNTING_KEYS)) | _extra_counts(plan)
    pieces = []
    for chromosome, n_bytes in chromosome_sizes(plan.input_files).items():
        run = partial(_count_chromosome, plan, chromosome)
        pieces.append(Piece(quote(chromosome, safe=""), run, [], settings, n_bytes))
    return pieces


def _has_genomes(plan: Plan[Config]) -> bool:
    return not plan.config.patterns


SIMULATE: Stage[Config] = Stage(
    name="simulate",
    rule="simulate",
    summary="Simulate the genomes.",
    run=_simulate,
    is_needed=lambda plan: plan.config.simulate is not None,
    keys=["simulate"],
    suffix="-genomes.vcf.gz",
    check=lambda plan: require_simulated(plan.roles),
    core_minutes=_minutes_to_simulate,
)
READ: Stage[Config] = Stage(
    name="read",
    rule="read",
    summary="Check the files against each other, and read any that remain.",
    run=_read,
    is_needed=_has_genomes,
    needs=["simulate"],
    keys=["chunk_size"],
    settings=lambda plan: reading_settings(plan.inputs),
    files=lambda plan: plan.input_files.genomes,
    check=_check_headers,
    split=Split("read_file", "file", "Read each input file.", file_pieces),
)
COUNT: Stage[Config] = Stage(
    name="count",
    rule="count_patterns",
    summary="Sum the site patterns by block, and check the data.",
    run=_count,
    is_needed=_has_genomes,
    needs=["read"],
    keys=_COUNTING_KEYS,
    settings=_extra_counts,
    suffix=".npz",
    split=Split("count_chromosome", "chrom", "Count the patterns of each chromosome.", _chromosome_pieces),
)
