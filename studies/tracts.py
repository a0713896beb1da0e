"""The scan of windows, on simulated genomes with known Neanderthal tracts: `python -m studies.tracts`.

An msprime census just before the pulse records which parts of each haplotype came from the donor. One more
tract is planted at high frequency, to imitate a selective sweep: a single donor haplotype is copied into most
of the target's haplotypes. A window's *share* is the true proportion of Neanderthal ancestry in it.
"""

import argparse
import contextlib
import io
import os
import tempfile
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from sitepat.files.tsv import Row, Table, format_table
from sitepat.history.load import read_graph
from sitepat.parallel import Task, Workers
from sitepat.simulate.genomes import (
    MUTATION_RATE,
    RECOMBINATION_RATE,
    format_records,
    sample_names,
    vcf_header,
)
from sitepat.sources.inputs import AncestralRule, Genotypes, Inputs, needed_populations
from sitepat.sources.survey import survey_inputs
from sitepat.stats.roles import Roles
from sitepat.store.fill import fill_store
from sitepat.windows.layout import WindowSet, sliding_windows
from sitepat.windows.profile import Axis
from sitepat.windows.ranking import RankSettings
from sitepat.windows.ranks import enough_sites, ranking_score
from sitepat.windows.scan import compute_windows, rank_windows
from sitepat.windows.sums import ScanSettings

HISTORIES = ("demo", "rogers2020")
STATISTICS = ("fd", "fdM", "df", "D", "U", "Q95")
SHARE_EDGES = (0, 1e-9, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.01)  # the bounds of the classes of true share

_SIZES = {"african": 20, "target": 20, "neanderthal2": 1}  # diploid genomes
_ROLES = Roles(["target"], {"african": "african", "neanderthal": "neanderthal2"})
_DONOR = "neanderthal_donor"
_CHROMOSOME_LENGTH = 1_000_000
_SIZE, _STEP = 50_000, 10_000
_PLANTED = slice(453_000, 553_000)  # on the first chromosome, and not aligned with any window
_PLANTED_CARRIERS = 28  # of the target's 40 haplotypes

Genome = tuple[Row, dict[str, np.ndarray]]


def tract_study(replicates: int, megabases: int, seed: int, workers: Workers) -> dict[str, Table]:
    """Return three tables by name.

    `tracts` has a row for each genome, `tracts_summary` for each history and statistic, and `tracts_fd` for
    each history and class of true share.
    """
    tasks = []
    for history in HISTORIES:
        tasks += [Task(partial(_one_genome, history, n, megabases, seed)) for n in range(replicates)]
    genomes: list[Genome] = workers.run(tasks, "Simulating genomes")
    tables: dict[str, Table] = {"tracts": [row for row, _ in genomes], "tracts_summary": [], "tracts_fd": []}
    for history in HISTORIES:
        rows = [row for row, _ in genomes if row["history"] == history]
        scans = [scan for row, scan in genomes if row["history"] == history]
        windows = {}
        for column in scans[0]:
            windows[column] = np.concatenate([scan[column] for scan in scans])
        tables["tracts_summary"] += _summarize(history, rows, windows)
        tables["tracts_fd"] += _fd_by_share(history, windows)
    return tables


def _summarize(history: str, genomes: Table, windows: dict[str, np.ndarray]) -> Table:
    """Return each statistic's correlation with the true share, and how often it found the planted tract.

    The planted tract would inflate the correlations, so its chromosome is left out of them.
    """
    rows = []
    is_neutral = windows["chromosome"] > 0
    for statistic in STATISTICS:
        place = np.array([genome[f"place_by_{statistic}"] for genome in genomes])
        correlation = np.corrcoef(windows["share"][is_neutral], windows[statistic][is_neutral])[0, 1]
        rows.append(
            {
                "history": history,
                "statistic": statistic,
                "correlation": float(correlation),
                "genomes": len(genomes),
                "planted_first": int(np.count_nonzero(place == 1)),
                "planted_in_top": int(np.count_nonzero(place >= 1)),
            }
        )
    return rows


def _fd_by_share(history: str, windows: dict[str, np.ndarray]) -> Table:
    """Return the median and the central 90% of fd, for each class of true share."""
    rows = []
    for low, high in pairwise(SHARE_EDGES):
        is_in_class = (windows["share"] >= low) & (windows["share"] < high)
        if is_in_class.any():
            fd = windows["fd"][is_in_class]
            fd_low, fd_median, fd_high = np.quantile(fd, [0.05, 0.5, 0.95]).tolist()
            share = float(np.median(windows["share"][is_in_class]))
            quantiles = {"fd_low": fd_low, "fd_median": fd_median, "fd_high": fd_high}
            rows.append({"history": history, "share": share, "windows": len(fd), **quantiles})
    return rows


def _one_genome(history: str, number: int, megabases: int, seed: int) -> Genome:
    """Simulate and scan one genome.

    Return a row with the rank of the planted tract under each statistic, and arrays with the scores, true
    shares and chromosomes of the ranked windows.
    """
    lengths = {f"contig{chromosome + 1}": _CHROMOSOME_LENGTH for chromosome in range(megabases)}
    ancestral = AncestralRule(info="AA")
    with tempfile.TemporaryDirectory(prefix="sitepat-") as name, contextlib.redirect_stderr(io.StringIO()):
        folder = Path(name)
        # Use only full-length windows, so that all have the same chance of ranking first.
        extents = dict.fromkeys(lengths, (1, _CHROMOSOME_LENGTH - _SIZE + 1))
        layout = sliding_windows(extents, _SIZE, _STEP)
        shares = []
        with (folder / "genomes.vcf").open("wb") as file:
            file.write(vcf_header(_SIZES, lengths))
            for place, windows in enumerate(layout):
                records, share = _simulate(history, windows, place == 0, [seed, number, place])
                file.write(records)
                shares.append(share)

        needed = needed_populations(_ROLES, ancestral)
        sources = [Genotypes(str(folder / "genomes.vcf"))]
        inputs = Inputs(sources, sample_names(_SIZES), needed, _ROLES.archaics, ancestral)
        catalog = fill_store(survey_inputs(inputs), folder, 2**30, Workers())
        settings = ScanSettings(_ROLES, ancestral, african_below=0.01, target_above=0.2)
        parts = compute_windows(catalog, folder, layout, settings, folder / "parts", Workers())

        values = parts.values_of_pair(0)
        min_sites = enough_sites(values["sites"])
        is_ranked = values["sites"] >= min_sites
        share = np.concatenate(shares)
        found = {"share": share[is_ranked], "chromosome": values["chromosome"][is_ranked]}
        row: Row = {"history": history, "replicate": number, "highest_neutral_share": np.max(shares[1:])}
        for statistic in STATISTICS:
            found[statistic] = ranking_score(values, statistic, min_sites)[is_ranked]
            ranks = RankSettings(statistic, min_sites, top=0.01)
            (ranking,) = rank_windows(parts, ranks, Axis.of(layout, extents, 0), Workers())
            row[f"place_by_{statistic}"] = _place_of_planted(ranking.regions.places)
    return row, found


def _place_of_planted(regions: np.ndarray) -> int:
    """Return the rank of the first top region that overlaps the planted tract, or 0 if none does."""
    overlaps = (regions["start"] <= _PLANTED.stop) & (regions["end"] > _PLANTED.start)
    (found,) = np.nonzero(overlaps & (regions["chromosome"] == 0))
    if not len(found):
        return 0
    return int(found[0]) + 1


def _simulate(
    history: str, windows: WindowSet, with_planted_tract: bool, seed: list[int]
) -> tuple[bytes, np.ndarray]:
    """Return the VCF records of one chromosome, and the true share of each window."""
    import msprime

    demography, pulse_time = _demography(history)
    samples = [msprime.SampleSet(size, deme) for deme, size in _SIZES.items()]
    samples.append(msprime.SampleSet(1, _DONOR, time=pulse_time, ploidy=1))  # the haplotype to plant
    ancestry_seed, mutation_seed = np.random.default_rng(seed).integers(1, 2**31, 2).tolist()
    ancestry = msprime.sim_ancestry(
        samples,
        demography=demography,
        sequence_length=_CHROMOSOME_LENGTH,
        recombination_rate=RECOMBINATION_RATE,
        random_seed=ancestry_seed,
    )
    genomes = msprime.sim_mutations(ancestry, rate=MUTATION_RATE, random_seed=mutation_seed)
    bases = genomes.genotype_matrix(alleles=tuple("ACGT"))
    position = genomes.sites_position.astype(int) + 1

    target = ancestry.samples(demography["target"].id)
    is_census = ancestry.nodes_flags & msprime.NODE_IS_CEN_EVENT > 0
    in_donor = np.flatnonzero(is_census & (ancestry.nodes_population == demography[_DONOR].id))
    is_archaic = np.zeros((len(target), _CHROMOSOME_LENGTH), bool)
    if len(in_donor):
        for tract in ancestry.dump_tables().link_ancestors(target, in_donor):
            is_archaic[tract.child - target[0], int(tract.left) : int(tract.right)] = True
    if with_planted_tract:
        is_inside = (position > _PLANTED.start) & (position <= _PLANTED.stop)
        bases[np.ix_(is_inside, target[:_PLANTED_CARRIERS])] = bases[is_inside, -1:]
        is_archaic[:_PLANTED_CARRIERS, _PLANTED] = True

    archaic_before = np.append(0, np.cumsum(is_archaic.sum(axis=0)))
    share = (archaic_before[windows.end] - archaic_before[windows.start - 1]) / (_SIZE * len(target))
    ancestral = genomes.tables.sites.ancestral_state
    return format_records(windows.chromosome, position, ancestral, bases[:, :-1]), share


def _demography(history: str) -> tuple[Any, float]:
    """Return the demography with a census and no Denisovan pulse, and the Neanderthal pulse's generation."""
    import demes
    import msprime

    data: Any = read_graph(history).in_generations().asdict()
    data["pulses"] = [pulse for pulse in data["pulses"] if pulse["sources"] != ["denisovan_donor"]]
    (pulse_time,) = (pulse["time"] for pulse in data["pulses"] if pulse["sources"] == [_DONOR])
    demography = msprime.Demography.from_demes(demes.Graph.fromdict(data))
    demography.add_census(pulse_time + 0.5)
    demography.sort_events()
    return demography, pulse_time


def _draw(classes: Table, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    panels = figure.subplots(1, len(HISTORIES), sharex=True, sharey=True)
    for panel, history in zip(panels, HISTORIES, strict=True):
        own = [row for row in classes if row["history"] == history]
        share, low, median, high = np.transpose(
            [[row["share"], row["fd_low"], row["fd_median"], row["fd_high"]] for row in own]
        )
        panel.axline((0, 0), slope=1, color="#D55E00", lw=0.8, label="fd = true share")
        spread = [median - low, high - median]
        panel.errorbar(share, median, spread, fmt="o", ms=4, color="#0072B2", label="median, 5% to 95%")
        panel.set(title=history, xlabel="true Neanderthal share of the window")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("fd")
    panels[0].legend(frameon=False)
    figure.savefig(path, dpi=100)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.tracts", description=__doc__)
    parser.add_argument("--replicates", type=int, default=25, help="genomes for each history (default: 25)")
    parser.add_argument("--megabases", type=int, default=20, help="of each genome (default: 20)")
    parser.add_argument("--seed", type=int, default=1, help="default: 1")
    parser.add_argument("-c", "--cores", type=int, default=os.cpu_count() or 1, help="default: all")
    parser.add_argument("--figure", type=Path, help="a PNG, SVG or PDF file to draw fd in")
    options = parser.parse_args(arguments)
    if options.replicates < 1 or options.megabases < 2 or options.seed < 0:
        parser.error("give at least 1 replicate and 2 megabases, and a seed from 0 up")
    figure = options.figure
    if figure and not (figure.parent.is_dir() and figure.suffix in (".png", ".svg", ".pdf")):
        parser.error(f"{figure}: give a PNG, SVG or PDF file in a folder that exists")
    tables = tract_study(options.replicates, options.megabases, options.seed, Workers(options.cores))
    for table in tables.values():
        print(format_table(table, digits=3))
    if figure:
        _draw(tables["tracts_fd"], figure)


if __name__ == "__main__":
    main()
