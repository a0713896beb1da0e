"""The stages that all analyses of genomes share: simulating, reading and counting.

Each imports what it needs when it runs, since under Snakemake every job is a new process.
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
    """Return the size of the genome files that are there."""
    if plan.config.patterns:
        return 0
    return sum(path.stat().st_size for path in plan.input_files.genomes if path.exists())


def is_large(plan: Plan[Any]) -> bool:
    return input_bytes(plan) > LARGE_INPUT


def early_warnings(plan: Plan[Any]) -> list[RunWarning]:
    """Return the warnings that the headers and the first records give. Raises SitepatError for bad input."""
    from sitepat.qc.preview import preview

    return plan.survey.warnings + preview(plan.survey)


def announce(warnings: list[RunWarning]) -> None:
    """Say before a long wait that there will be warnings."""
    if warnings:
        codes = ", ".join(warning.code for warning in warnings)
        print(
            f"There will be warnings ({codes}). `sitepat check` gives them without the wait.", file=sys.stderr
        )


def read_genomes(plan: Plan[Any], store: Path, workers: Workers) -> Catalog:
    """Check the headers and first records, and then read into `store` whatever it does not hold yet."""
    from sitepat.sites.strands import reconcile_alleles
    from sitepat.store.fill import fill_store

    early = early_warnings(plan)
    if is_large(plan):
        announce(early)
    catalog = fill_store(plan.survey, store, plan.config.chunk_size, workers)
    of_alleles = reconcile_alleles(catalog, store, plan.inputs.ancestral.axt)
    catalog.warnings = without_repeats(early + catalog.warnings + of_alleles)
    return catalog


def count_patterns(plan: Plan[Any], catalog: Catalog, store: Path, workers: Workers) -> Counts:
    """Sum the stored sources by block."""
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
        **_asked_of_counting(plan),
    )


def _asked_of_counting(plan: Plan[Any]) -> dict[str, Any]:
    """Return what the analyses ask of the counting, as arguments of CountSettings."""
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
    settings = plan.config.model_dump(include=set(_COUNTING_KEYS)) | _asked_of_counting(plan)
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
    summary="Genomes for a config that says `simulate`.",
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
    summary="The files are checked together, and what the store lacks is read.",
    run=_read,
    is_needed=_has_genomes,
    needs=["simulate"],
    keys=["chunk_size"],
    settings=lambda plan: reading_settings(plan.inputs),
    files=lambda plan: plan.input_files.genomes,
    check=_check_headers,
    split=Split("read_file", "file", "Each file goes into the store.", file_pieces),
)
COUNT: Stage[Config] = Stage(
    name="count",
    rule="count_patterns",
    summary="The sums of the site patterns by block, and the census of the sites.",
    run=_count,
    is_needed=_has_genomes,
    needs=["read"],
    keys=_COUNTING_KEYS,
    settings=_asked_of_counting,
    suffix=".npz",
    split=Split("count_chromosome", "chrom", "Each chromosome is joined and summed.", _chromosome_pieces),
)
