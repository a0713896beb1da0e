"""How well individuals are corrected for wrong calls and damage: `python -m studies.wrong_calls STUDY`.

- `copies` adds known errors to several copies of one genome, and compares each copy with a clean one.
- `trend` simulates time series whose damage grows with age, with and without a true trend in ancestry.
- `coverage` counts how often the 95% intervals include the true value, over many simulated data sets.
"""

import argparse
import contextlib
import io
import os
import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sitepat.parallel import Task, Workers
from sitepat.pipeline.check import check_plan
from sitepat.pipeline.frames import read_frame
from sitepat.pipeline.jobs import stage_job
from sitepat.pipeline.planning import build_config, make_plan
from sitepat.simulate.demo import truth_of
from sitepat.simulate.genomes import file_or_name
from sitepat.stats.resample import Z_95
from studies import damaged_genomes as damaged
from studies.damaged_genomes import Copy, Genomes

ERROR = 0.0015  # the chance that an allele is read as a random other base
DAMAGE = 0.004  # the chance that a C is read as T, or a G as A
_SPECTRUM_BASES = 1_072_685_489  # the number of bases from which the nine genomes' spectrum was counted
_N_BLOCKS = 50


def analyse(
    folder: Path, genomes: Genomes, copies: Mapping[str, Copy], **keys: Any
) -> dict[str, pd.DataFrame]:
    """Run sitepat on the copies, and return its tables by name. The slow report is not made."""
    vcf = folder / "genomes.vcf"
    if not vcf.exists():
        damaged.write_vcf(vcf, genomes)
    config = {
        "genotypes": vcf.name,
        "ancestral": {"population": "Chimp"},
        "roles": damaged.ROLES,
        "individuals": list(copies),
        "block_size": len(genomes.sequence) // _N_BLOCKS,
    }
    plan = make_plan(build_config(config | keys, folder))
    with contextlib.redirect_stderr(io.StringIO()):
        check_plan(plan)
        for stage in plan.stages:
            if stage != "report":
                stage_job(plan, stage).run(1)
    return {path.stem: read_frame(path) for path in plan.output.glob("*.tsv")}


def copies_of(genome: str) -> dict[str, Copy]:
    """Return diploid and pseudo-haploid copies: clean, with wrong calls, with damage, and with both."""
    copies = {}
    for ploidy in ("diploid", "haploid"):
        for name, error, damage in (
            ("clean", 0, 0),
            ("error", ERROR, 0),
            ("damage", 0, DAMAGE),
            ("both", ERROR, DAMAGE),
        ):
            copies[f"{ploidy}_{name}"] = Copy(genome, error, damage, is_pseudo_haploid=ploidy == "haploid")
    return copies


def compare_copies(genomes: Genomes, genome: str, rng: np.random.Generator) -> pd.DataFrame:
    """Return each copy's f_hat, error rates and ancestry, in percent, beside the true error rates."""
    copies = copies_of(genome)
    read = damaged.read_with_errors(genomes, copies, rng)
    roles = damaged.ROLES | {"targets": ["diploid_clean"]}
    with tempfile.TemporaryDirectory() as folder:
        tables = analyse(Path(folder), read, copies, roles=roles, model={"history": "hominins"})
    f_hat = tables["individuals"].query("statistic == 'f_hat'").set_index("sample")
    quality = tables["individual_quality"].set_index("sample")
    ancestry = tables["individual_ancestry"].pivot(index="sample", columns="donor", values="estimate")
    table = pd.concat(
        [f_hat[["estimate", "corrected"]], ancestry, quality[["error_rate", "transition_error_rate"]]], axis=1
    )
    table["true_error_rate"] = pd.Series({name: copy.error_rate for name, copy in copies.items()})
    table["true_transition_rate"] = pd.Series({name: copy.transition_rate for name, copy in copies.items()})
    table.loc["the clean copy as a target"] = tables["ancestry"].set_index("donor")["estimate"]
    return 100 * table


def trend_of_series(length: int, true_slope: float, seed: list[int]) -> dict[str, float]:
    """Return the slope of f_hat with age in one simulated series, in percentage points per 10,000 years.

    The series has 16 pseudo-haploid samples, whose damage grows from zero today to DAMAGE in the oldest.
    `true_slope` is the share of loci that is replaced by Neanderthal ones for each 10,000 years of age.
    """
    rng = np.random.default_rng(seed)
    ages = {f"sample{number}": 2000 * number for number in range(16)}
    genomes = damaged.simulated(length, {name: ("target", age) for name, age in ages.items()}, rng)
    copies = {}
    for name, age in ages.items():
        genomes = damaged.with_neanderthal_tracts(genomes, name, true_slope * age / 10_000, rng)
        copies[name] = Copy(name, damage=DAMAGE * age / max(ages.values()), is_pseudo_haploid=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "ages.tsv").write_text("".join(f"{name}\t{age}\n" for name, age in ages.items()))
        read = damaged.read_with_errors(genomes, copies, rng)
        model = {"history": file_or_name("realistic")}
        trends = analyse(folder, read, copies, ages="ages.tsv", model=model)["age_trend"]
    (row,) = trends.query("statistic == 'f_hat' and choice == 'all'").to_dict("records")
    slopes = {name: 1000 * row[name] for name in ("uncorrected_slope", "slope", "se")}
    return {"true_slope": 100 * true_slope, **slopes}


def intervals_of_data_set(length: int, seed: list[int]) -> list[dict[str, Any]]:
    """Return each estimate's error in one simulated data set, and whether its interval covers the truth."""
    rng = np.random.default_rng(seed)
    demes = {"Mainland": "target", "Island": "melanesian"}
    samples = {
        f"{population}_{level}": (deme, 8000)
        for population, deme in demes.items()
        for level in ("high", "low")
    }
    genomes = damaged.simulated(length, samples | {"Living": ("target", 0)}, rng)
    copies = {}
    for name in samples:
        is_low = name.endswith("low")
        copies[name] = Copy(name, ERROR, DAMAGE, is_pseudo_haploid=is_low, called=0.2 if is_low else 1)
    read = damaged.read_with_errors(genomes, copies | {"Living": Copy("Living")}, rng)
    with tempfile.TemporaryDirectory() as folder:
        known = analyse(Path(folder), read, copies, model={"history": file_or_name("realistic")})
        roles = damaged.ROLES | {"targets": ["Living"]}
        fitted = analyse(Path(folder), read, copies, roles=roles, model={"history": "hominins"})

    rows = []
    for row in known["individuals"].query("statistic == 'f_hat'").to_dict("records"):
        if row["sample"].startswith("Mainland"):
            error = row["corrected"] - truth_of("Mainland", "realistic").rates[0]
            holds = abs(error) <= Z_95 * row["corrected_se"]
            rows.append({"what": "corrected f_hat", "sample": row["sample"], "error": error, "holds": holds})
    for row in fitted["individual_ancestry"].to_dict("records"):
        population = row["sample"].split("_")[0]
        truth = truth_of(population, "realistic").ancestries[row["donor"] == "denisovan"]
        holds = row["low"] <= truth <= row["high"]
        rows.append(
            {"what": row["donor"], "sample": row["sample"], "error": row["estimate"] - truth, "holds": holds}
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", choices=["copies", "trend", "coverage"])
    parser.add_argument(
        "--megabases",
        type=int,
        help="the length of each genome (default: 300 for copies, 20 for trend, else 10)",
    )
    parser.add_argument(
        "--data-sets", type=int, help="how many to simulate (default: 20 a slope for trend, 400 for coverage)"
    )
    parser.add_argument(
        "--spectrum", type=Path, help="for copies: the nine genomes' joint spectrum, as a table"
    )
    parser.add_argument("--genome", default="French", help="the column of the spectrum that is copied")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cores", type=int, default=os.cpu_count())
    options = parser.parse_args()
    length = 10**6 * (options.megabases or {"copies": 300, "trend": 20, "coverage": 10}[options.study])
    workers = Workers(options.cores)

    if options.study == "copies":
        rng = np.random.default_rng(options.seed)
        if options.spectrum:
            genomes = damaged.from_spectrum(options.spectrum, _SPECTRUM_BASES, length, rng)
        else:
            genomes = damaged.simulated(length, {options.genome: ("target", 0)}, rng)
        table = compare_copies(genomes, options.genome, rng)
    elif options.study == "trend":
        tasks = []
        for kind, slope in enumerate((0.0, 0.005)):
            for number in range(options.data_sets or 20):
                tasks.append(Task(partial(trend_of_series, length, slope, [options.seed, kind, number])))
        slopes = pd.DataFrame(workers.run(tasks, "Simulating series"))
        slopes["holds"] = (slopes["slope"] - slopes["true_slope"]).abs() <= Z_95 * slopes["se"]
        table = slopes.groupby("true_slope").agg(["mean", "sem"])
    else:
        seeds = [[options.seed, number] for number in range(options.data_sets or 400)]
        tasks = [Task(partial(intervals_of_data_set, length, seed)) for seed in seeds]
        intervals = pd.DataFrame([row for rows in workers.run(tasks, "Simulating data sets") for row in rows])
        table = 100 * intervals.groupby(["what", "sample"]).agg(["mean", "sem"])
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
