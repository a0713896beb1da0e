"""The stage that computes statistics in windows along the genome, from the stored genotypes.

Its findings hold only what the report shows, because the whole table can be larger than memory.
"""

import shutil
from itertools import islice
from pathlib import Path

import numpy as np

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
from sitepat.windows.by_sites import SiteWindows
from sitepat.windows.config import Windows, WindowsConfig
from sitepat.windows.layout import (
    MOST_ROWS,
    Extents,
    Genome,
    WindowSet,
    named_windows,
    require_writable,
    sliding_windows,
)
from sitepat.windows.profile import Axis
from sitepat.windows.ranking import RankSettings
from sitepat.windows.ranks import enough_sites
from sitepat.windows.scan import (
    Scan,
    compute_site_windows,
    compute_windows,
    named_region_rows,
    rank_windows,
    write_files,
)
from sitepat.windows.sums import ScanSettings
from sitepat.windows.top_regions import region_rows

_REGIONS_ON_PAGE = 240  # The pairs of target and donor share this many rows of the report.
_MOST_FOR_A_PAIR = 5


def check(plan: Plan[WindowsConfig]) -> None:
    """Raise SitepatError for any fault of the section `windows` that shows before records are read."""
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
    unit = "sites" if section.snps else "bases"
    return [f"Windows of {size:,} {unit}, one every {step:,}: {pairs}"]


def files(plan: Plan[WindowsConfig]) -> list[Path]:
    """Return the user's files that the stage reads. The genomes' headers give the chromosomes' lengths."""
    regions = _section(plan.config).regions
    if regions:
        return [*plan.input_files.genomes, Path(regions)]
    return plan.input_files.genomes


def run(plan: Plan[WindowsConfig], cores: int) -> None:
    """Compute and rank all windows, and write their tables and warnings."""
    workers = Workers(cores, plan.config.scheduler)
    catalog = plan.load_catalog()
    section = _section(plan.config)
    settings = _scan_settings(plan.config, plan.inputs.ancestral)
    extents = {name: extent for name in catalog.chromosomes if (extent := catalog.extent(name))}
    outline = _outline(plan).as_read(extents)
    regions = _check_against(outline, section, len(settings.pairs), plan.inputs.chromosome_names)
    layout, genome, axis = _lay_out(section, regions, outline, extents)

    folder = plan.work / "window-parts"
    shutil.rmtree(folder, ignore_errors=True)  # A run that was killed may have left it.
    try:
        min_sites = section.min_sites
        warnings = []
        if section.snps:
            windows = SiteWindows(*_size_and_step(section), section.count_snps == "informative")
            parts, n_counted = compute_site_windows(
                catalog, plan.work, genome.chromosomes, windows, settings, folder, workers
            )
            warnings += window_warnings.sites_in_no_window(n_counted, windows, settings.pairs)
            # A window that is rich in informative sites has few others, and must not go unranked for that.
            min_sites = min_sites or enough_sites(np.array([section.snps]))
        else:
            parts = compute_windows(catalog, plan.work, layout, settings, folder, workers)
        ranks = RankSettings(section.rank_by, min_sites, section.top)
        scan = Scan(parts, rank_windows(parts, ranks, axis, workers))
        tables = _page_tables(scan, genome, axis)
        warnings += window_warnings.few_sites(tables["window_pairs"], section.size, section.snps)
        if regions:
            lengths = outline.lengths
            warnings += window_warnings.regions_outside_data(regions, extents, lengths, scan.has_sites())
        publish_files(plan, "windows", Findings(tables, warnings), write_files(scan, genome, workers))
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _lay_out(
    section: Windows, regions: RegionFile | None, outline: Outline, extents: Extents
) -> tuple[list[WindowSet], Genome, Axis]:
    """Return the windows whose positions the config gives, the names for the output, and the plot's axis."""
    if regions:
        window_warnings.require_overlap(regions, extents)
        layout = named_windows(regions)
        ends = [outline.lengths.get(each.chromosome, int(each.end.max())) for each in layout]
        names = [name for each in layout for name in each.names]
        genome = Genome(list(regions.regions), ends, outline.spellings | regions.spellings, names)
        return layout, genome, Axis.of(layout, extents, overlap=0)

    size, step = _size_and_step(section)
    overlap = 1 - step / size
    ends = [outline.lengths.get(name, last) for name, (_, last) in extents.items()]
    genome = Genome(list(extents), ends, outline.spellings)
    if section.snps:
        first, last = np.reshape(list(extents.values()), (-1, 2)).T
        return [], genome, Axis(first, last, overlap)
    layout = sliding_windows(extents, size, step)
    return layout, genome, Axis.of(layout, extents, overlap)


def _page_tables(scan: Scan, genome: Genome, axis: Axis) -> dict[str, Table]:
    n_pairs = len(scan.rankings)
    n_shown = min(max(_REGIONS_ON_PAGE // n_pairs, 1), _MOST_FOR_A_PAIR)
    best: Table = []
    for ranking in scan.rankings:
        best += islice(region_rows(ranking, genome), n_shown)
    tables = {
        "window_pairs": [ranking.summary for ranking in scan.rankings],
        "window_axis": axis.rows(genome.chromosomes),
        "window_best": best,
    }
    if 0 < n_pairs * len(genome.region_names) <= _REGIONS_ON_PAGE:
        tables["window_regions"] = named_region_rows(scan.parts, genome)
    return tables


def _check_against(outline: Outline, section: Windows, n_pairs: int, aliases: Aliases) -> RegionFile | None:
    """Check the windows against what is known of the genome, and return the named regions, if any."""
    if section.snps:  # The number of these windows is known only once the sites have been counted.
        return None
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
    """Return the chromosomes and their lengths, as far as headers and indexes give them."""
    simulate = plan.config.simulate
    if not simulate:
        return outline_of(plan.survey)
    lengths = dict.fromkeys(plan.inputs.chromosomes or (), simulate.length)
    return Outline(list(lengths), lengths, dict.fromkeys(lengths, (1, simulate.length)), {})


def _section(config: WindowsConfig) -> Windows:
    assert config.windows
    return config.windows


def _size_and_step(section: Windows) -> tuple[int, int]:
    """Return the size and step of sliding windows: in sites if the config gives `snps`, else in bases."""
    if section.snps:
        return section.snps, section.step_snps or section.snps
    assert section.size
    return section.size, section.step or section.size


def _scan_settings(config: WindowsConfig, ancestral: AncestralRule) -> ScanSettings:
    section = _section(config)
    assert config.roles
    roles = config.roles.filled()  # The plan's own roles lack the targets if no estimator fits them.
    return ScanSettings(
        roles, ancestral, section.african_below, section.target_above, config.transversions_only
    )
