"""Jobs that time themselves, so that start-up is left out: `python -m benchmarks.jobs NAME FOLDER`."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import allel
import cyvcf2
import numpy as np

from benchmarks.inputs import TINY
from sitepat.files.digests import fingerprint
from sitepat.parallel import Workers
from sitepat.pipeline.genome_stages import count_patterns, read_genomes
from sitepat.pipeline.planning import load_config, make_plan
from sitepat.sources.survey import survey_inputs
from sitepat.sources.tracks import Track
from sitepat.stages.plan import Plan
from sitepat.store.chunks import store_chunk
from sitepat.store.tracks import store_track


@contextmanager
def timed(name: str) -> Iterator[None]:
    """Print the CPU and wall-clock seconds of a block as JSON."""
    cpu, wall = time.process_time(), time.perf_counter()
    yield
    print(
        json.dumps({name: time.process_time() - cpu, f"{name} wall": time.perf_counter() - wall}), flush=True
    )


def used_samples(folder: Path, shape: str) -> list[str]:
    return (folder / "used.txt").read_text().split() if shape == "panel" else ["Altai"]


def plan_of(config: Path, output: str = "results") -> Plan:
    return make_plan(load_config(config, {"output": str(Path.cwd() / output)}))


def warm_up(folder: Path, config: str) -> None:
    """Load the compiled code, by reading the tiny input next to this one."""
    plan = plan_of(folder.with_name(str(TINY)) / config, "warm")
    count_patterns(plan, read_genomes(plan, plan.work, Workers()), plan.work, Workers())


def with_sitepat(folder: Path, shape: str, config: str = "usual.yaml") -> None:
    """Time the reading of one VCF into the store, with the config's depth filter."""
    warm_up(folder, config)
    plan = plan_of(folder / config)
    with timed("read"):
        (source,) = (
            each for each in survey_inputs(plan.inputs).sources if shape in each.first_file.path.name
        )
        file = source.first_file
        groups = list(source.members.values())
        for number, chunk in enumerate(file.chunks(None, plan.config.chunk_size)):
            store_chunk(
                file, chunk, groups, (), (), False, plan.work / f"{number}.json", fingerprint(file.path)
            )


def with_cyvcf2(folder: Path, shape: str) -> None:
    with timed("read"):
        for record in cyvcf2.VCF(folder / f"{shape}.vcf.gz", samples=used_samples(folder, shape)):
            np.count_nonzero(record.genotype.array()[:, :-1] > 0)


def with_allel(folder: Path, shape: str) -> None:
    fields = ["variants/POS", "variants/REF", "variants/ALT", "calldata/GT"]
    with timed("read"):
        calls = allel.read_vcf(str(folder / f"{shape}.vcf.gz"), fields, samples=used_samples(folder, shape))
        allel.GenotypeArray(calls["calldata/GT"]).count_alleles()


def stages(folder: Path, name: str, cores: str = "1") -> None:
    import dask.multiprocessing  # noqa: F401

    warm_up(folder, name)
    plan = plan_of(folder / name)
    workers = Workers(int(cores))
    with timed("read"):
        catalog = read_genomes(plan, plan.work, workers)
    with timed("count"):
        count_patterns(plan, catalog, plan.work, workers)


def tracks(folder: Path) -> None:
    for track in (
        Track("include", folder / "mask.bed.gz"),
        Track("axt", folder / "chimpanzee.axt.gz"),
        Track("fasta", folder / "ancestor.fa.gz"),
    ):
        with timed(track.kind):
            store_track(track, Path(track.kind), fingerprint(track.path))


JOBS: dict[str, Callable[..., None]] = {
    "sitepat": with_sitepat,
    "cyvcf2": with_cyvcf2,
    "scikit-allel": with_allel,
    "stages": stages,
    "tracks": tracks,
}

if __name__ == "__main__":
    JOBS[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
