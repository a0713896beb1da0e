"""The stage windows: statistics along the genome, from the store.

Its findings hold only what the page shows, since the table itself can be larger than memory.
"""

import shutil
from itertools import islice
from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.files.tsv import Table
from sitepat.findings import Findings
from sitepat.parallel import Workers
from sitepat.phrases import listed
from sitepat.sources.chromosomes import Aliases
from sitepat.sources.inputs import AncestralRule
from sitepat.sources.outline import Outline, outline_of
from sitepat.sources.regions import RegionFile, read_regions, require_chromosomes, require_same_build
from sitepat.stages.plan import Plan
from sitepat.stages.publishing import publish_files
from sitepat.windows import window_warnings
from sitepat.windows.config import Windows, WindowsConfig
from sitepat.windows.layout import (
    MOST_ROWS,
    named_windows,
    require_writable,
    sliding_windows,
)
from sitepat.windows.profile import Axis
from sitepat.windows.ranking import RankSettings
from sitepat.windows.scan import Scan, all_rows, compute_windows, rank_windows, write_files
from sitepat.windows.sums import ScanSettings
from sitepat.windows.top_regions import Genome, region_rows

_REGIONS_ON_PAGE = 240  # shared among the pairs of target and donor
_MOST_FOR_A_PAIR = 5


def check(plan: Plan[WindowsConfig]) -> None:
    """Raise SitepatError for what is wrong with the section `windows`, before any record is read."""
    section = _section(plan.config)
    n_pairs = len(_scan_settings(plan.config, plan.inputs.ancestral).pairs)
    if not n_pairs:
        raise SitepatError(
            "windows: they compare a target with the African and an archaic donor, which must be three "
            "populations. Fill the roles targets, african, and neanderthal or denisovan."
        )
    results = [(plan.output / name).resolve() for name in plan.results("windows")]
    if section.regions and Path(section.regions).resolve() in results:
        raise SitepatError(
            f"windows.regions: {section.regions} is a result, which this run would replace. "
            "Give a copy of it."
        )
    _check_against(_outline(plan), section, n_pairs, plan.inputs.chromosome_names)


def describe(plan: Plan[WindowsConfig]) -> list[str]:
    section = _section(plan.config)
    settings = _scan_settings(plan.config, plan.inputs.ancestral)
    pairs = listed([f"{target} with {donor}" for target, donor in settings.pairs], 3)
    if section.regions:
        return [f"The regions of {section.regions}: {pairs}"]
    size, step = _size_and_step(section)
    return [f"Windows of {size:,} bases, one every {step:,}: {pairs}"]


def files(plan: Plan[WindowsConfig]) -> list[Path]:
    """Return the user's files that the stage reads. The genomes' headers give the chromosomes' lengths."""
    regions = _section(plan.config).regions
    if regions:
        return [*plan.input_files.genomes, Path(regions)]
    return plan.input_files.genomes


def run(plan: Plan[WindowsConfig], cores: int) -> None:
    """Compute, rank and judge all windows, and write their tables."""
    workers = Workers(cores, plan.config.scheduler)
    catalog = plan.load_catalog()
    section = _section(plan.config)
    settings = _scan_settings(plan.config, plan.inputs.ancestral)
    extents = {name: extent for name in catalog.chromosomes if (extent := catalog.extent(name))}
    outline = _outline(plan).as_read(extents)
    regions = _check_against(outline, section, len(settings.pairs), plan.inputs.chromosome_names)
    overlap = 0
    if regions:
        window_warnings.require_overlap(regions, extents)
        layout = named_windows(regions)
        spellings = outline.spellings | regions.spellings
        ends = [outline.lengths.get(each.chromosome, int(each.end.max())) for each in layout]
    else:
        size, step = _size_and_step(section)
        overlap = size - step
        layout = sliding_windows(extents, size, step)
        spellings = outline.spellings
        ends = [outline.lengths.get(name, last) for name, (_, last) in extents.items()]
    genome = Genome(layout, ends, spellings)
    axis = Axis.of(layout, extents, overlap)

    folder = plan.work / "window-parts"
    shutil.rmtree(folder, ignore_errors=True)  # a killed run may have left it
    try:
        parts, runs = compute_windows(catalog, plan.work, layout, settings, folder, workers)
        ranks = RankSettings(section.rank_by, section.min_sites, section.top)
        scan = Scan(parts, runs, rank_windows(parts, ranks, axis, workers))
        tables = _page_tables(scan, genome, axis)
        warnings = window_warnings.few_sites(tables["window_pairs"], section.size)
        if regions:
            lengths = outline.lengths
            warnings += window_warnings.regions_outside_data(regions, extents, lengths, scan.has_sites())
        publish_files(plan, "windows", Findings(tables, warnings), write_files(scan, genome, workers))
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _page_tables(scan: Scan, genome: Genome, axis: Axis) -> dict[str, Table]:
    n_pairs = len(scan.rankings)
    n_shown = min(max(_REGIONS_ON_PAGE // n_pairs, 1), _MOST_FOR_A_PAIR)
    best: Table = []
    for ranking in scan.rankings:
        best += islice(region_rows(ranking, genome), n_shown)
    tables = {
        "window_pairs": [ranking.summary for ranking in scan.rankings],
        "window_axis": axis.rows(genome.layout),
        "window_best": best,
    }
    if genome.has_names and n_pairs * scan.parts.edges[-1] <= _REGIONS_ON_PAGE:
        tables["window_regions"] = all_rows(scan)
    return tables


def _check_against(outline: Outline, section: Windows, n_pairs: int, aliases: Aliases) -> RegionFile | None:
    """Refuse what the outline shows to be wrong. Returns the named regions, if the config gives any."""
    if not section.regions:
        require_writable(outline.extents, *_size_and_step(section), n_pairs)
        return None

    file = read_regions(Path(section.regions), aliases)
    if outline.chromosomes:
        require_chromosomes(file, outline.chromosomes)
    require_same_build(file, outline.lengths)
    n_rows = n_pairs * sum(map(len, file.regions.values()))
    if n_rows > MOST_ROWS:
        raise SitepatError(
            f"{file.path}: its regions give {n_rows:,} rows, above the limit of {MOST_ROWS:,}. Give fewer "
            "regions or fewer targets."
        )
    return file


def _outline(plan: Plan[WindowsConfig]) -> Outline:
    simulate = plan.config.simulate
    if not simulate:
        return outline_of(plan.survey)
    lengths = dict.fromkeys(plan.inputs.chromosomes or (), simulate.length)
    return Outline(list(lengths), lengths, dict.fromkeys(lengths, (1, simulate.length)), {})


def _section(config: WindowsConfig) -> Windows:
    assert config.windows
    return config.windows


def _size_and_step(section: Windows) -> tuple[int, int]:
    assert section.size
    return section.size, section.step or section.size


def _scan_settings(config: WindowsConfig, ancestral: AncestralRule) -> ScanSettings:
    section = _section(config)
    assert config.roles
    roles = config.roles.filled()  # the plan's own roles lack the targets if no estimator fits them
    return ScanSettings(
        roles, ancestral, section.african_below, section.target_above, config.transversions_only
    )
