"""Writing small input files, and running the package on them."""

import codecs
import csv
import gzip
import random
import re
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pysam
import pysam.bcftools
import pytest
import yaml

from sitepat.config.model import Roles
from sitepat.errors import SitepatError
from sitepat.fitting.config import Model, model_settings
from sitepat.parallel import Workers
from sitepat.pipeline.check import check_plan
from sitepat.pipeline.genome_stages import count_patterns, read_genomes
from sitepat.pipeline.planning import build_config, make_plan
from sitepat.sites.lookup import SourceRegion
from sitepat.sources.survey import survey_inputs
from sitepat.stats.estimate import estimate_from_blocks, estimate_from_patterns
from sitepat.store.fill import fill_store
from sitepat.targets.legofit import read_with_bootstraps
from sitepat.targets.results import corrected_findings, raw_findings
from sitepat.targets.stages import estimate_all, load_counts

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real genomes in ../shared/data are absent")

FORMS = ["plain", "gzip", "bgzf", "tbi", "csi", "bcf", "indexed bcf"]
POPULATIONS = {
    "Tgt": ["t1", "t2", "t3"],
    "Mel": ["m1", "m2"],
    "Afr": ["a1", "a2"],
    "San": ["s1"],
    "Eur": ["e1", "e2"],
    "Nea": ["nea"],
    "Vin": ["vin"],
    "Den": ["den"],
    "Chimp": ["chimp"],
}
SAMPLES = [sample for samples in POPULATIONS.values() for sample in samples]
ROLES = {
    "targets": ["Tgt", "Mel"],
    "african": "Afr",
    "neanderthal": "Nea",
    "neanderthal2": "Vin",
    "denisovan": "Den",
    "san": "San",
    "eurasian": "Eur",
    "melanesian": "Mel",
}


def record(chromosome, position, ref, alt, calls, qual=".", filter_=".", info=".", format_="GT"):
    """Return one line of a VCF."""
    return "\t".join(map(str, [chromosome, position, ".", ref, alt, qual, filter_, info, format_, *calls]))


def vcf_text(samples, records, length=None):
    contigs = dict.fromkeys(line.partition("\t")[0] for line in records if "\t" in line and line[0] != "#")
    header = [
        "##fileformat=VCFv4.2",
        *(f"##contig=<ID={name}{f',length={length}' if length else ''}>" for name in contigs),
        *(f'##FILTER=<ID={name},Description="">' for name in ("LowQual", "RefCall", "GENOTYPED", "q")),
        '##INFO=<ID=END,Number=1,Type=Integer,Description="">',
        '##INFO=<ID=X,Number=0,Type=Flag,Description="">',
        '##INFO=<ID=AA,Number=1,Type=String,Description="">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="">',
        '##FORMAT=<ID=DP,Number=1,Type=Integer,Description="">',
        '##FORMAT=<ID=GQ,Number=1,Type=Float,Description="">',
        '##FORMAT=<ID=GL,Number=G,Type=Float,Description="">',
        '##FORMAT=<ID=GP,Number=G,Type=Float,Description="">',
        '##FORMAT=<ID=FT,Number=1,Type=String,Description="">',
        *(
            f'##FORMAT=<ID={key},Number=.,Type=Integer,Description="">'
            for key in ("MIN_DP", "RGQ", "GQX", "LEN", "PL", "LPL", "LAD", "AD")
        ),
        "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *samples]),
    ]
    return "\n".join([*header, *records, ""])


def write_vcf(path, samples, records, form="plain", length=None):
    """Write a VCF or BCF in one of the FORMS, and return its path, which has that form's extension.

    BGZF is written by htslib, in small blocks so that even a small file has many chunks.
    """
    text = vcf_text(samples, records, length).encode()
    extension = {"plain": ".vcf", "bcf": ".bcf", "indexed bcf": ".bcf"}.get(form, ".vcf.gz")
    path = Path(f"{path}{extension}")
    if form in ("plain", "gzip"):
        path.write_bytes(text if form == "plain" else gzip.compress(text))
    elif "bcf" in form:
        source = write_vcf(path.with_name("scratch"), samples, records)
        pysam.bcftools.view("-Ob", "-o", str(path), str(source), catch_stdout=False)
        source.unlink()
        if form == "indexed bcf":
            pysam.bcftools.index("-f", "--min-shift", "6", str(path))
    else:
        with pysam.BGZFile(str(path), "wb") as file:
            for start in range(0, len(text), 1500):
                file.write(text[start : start + 1500])
                file.flush()
        if form != "bgzf":
            pysam.tabix_index(str(path), preset="vcf", force=True, csi=form == "csi")
    return path


def tidy_records(seed=1, chromosomes=("1", "2"), n=400, n_samples=None):
    """Return random biallelic records ten bases apart, at which the last sample has the reference base."""
    chance, records = random.Random(seed), []
    for chromosome in chromosomes:
        for site in range(n):
            ref, alt = chance.sample("ACGT", 2)
            calls = chance.choices(["0/0", "0/1", "1/1"], k=(n_samples or len(SAMPLES)) - 1)
            records.append(record(chromosome, 10 * site + 1, ref, alt, [*calls, "0/0"]))
    return records


def tree_like(shared=lambda alt: 0.1, step=10, modern_at_archaic_sites="0/0", tag_there="AA=A"):
    """Return records whose derived alleles follow the tree of the populations, as in sound data.

    `shared` gives, for an ALT base, the chance that an archaic allele is also carried by a target.
    """
    chance, records = random.Random(3), []
    for site in range(6000):
        alt = chance.choice("GT")
        clade = chance.choice(["t m a s e", "n v", "n v", "n v d", "d", "t m e"]).split()
        is_archaic = clade[0] in "nd"
        if is_archaic and chance.random() < shared(alt):
            clade, is_archaic = [*clade, "m", *["t"] * (chance.random() < 0.5)], False
        other = modern_at_archaic_sites if is_archaic else "0/0"
        calls = []
        for name in SAMPLES:
            if name[0] in clade:
                calls.append("1/1")
            else:
                calls.append("0/0" if name[0] in "nvdc" else other)
        if clade == ["t", "m", "e"] and site % 2:  # a rare variant instead
            calls = ["0/1"] + ["0/0"] * (len(SAMPLES) - 1)
        records.append(
            record("1", step * site + 1, "A", alt, calls, info=tag_there if is_archaic else "AA=A")
        )
    return records


def trio(genotypes, **more):
    """Return a config for the samples x (African), y (target), n (Neanderthal) and c (outgroup)."""
    roles = {"targets": "y", "african": "x", "neanderthal": "n"}
    return {"genotypes": genotypes, "ancestral": {"population": "c"}, "roles": roles, **more}


def settings(genotypes, **more):
    """Return a config for SAMPLES, with every role filled."""
    usual = {
        "populations": POPULATIONS,
        "ancestral": {"population": "Chimp"},
        "roles": ROLES,
        "block_size": 200,
    }
    return {"genotypes": str(genotypes) if isinstance(genotypes, Path) else genotypes, **usual, **more}


def write_config(folder, data, name="config.yaml"):
    (folder / name).write_text(yaml.safe_dump(data, allow_unicode=True), encoding="utf-8")
    return folder / name


def filled(roles):
    return Roles(**roles).filled()


def model(**keys):
    return model_settings(Model(**keys))


def count(folder, data, cores=1):
    """Read and count the genomes of a config, and return the Counts."""
    plan = make_plan(build_config(data, folder))
    check_plan(plan)
    workers = Workers(cores, plan.config.scheduler)
    return count_patterns(plan, read_genomes(plan, plan.work, workers), plan.work, workers)


def analyse(folder, data, cores=1):
    """Return (numerator, denominator, se, sites) by (target, statistic), in the form that the oracle uses."""
    estimates = estimate_from_blocks(filled(data["roles"]), count(folder, data, cores).blocks)
    return {(e.case.target, e.case.statistic): (e.numerator, e.denominator, e.se, e.sites) for e in estimates}


def findings(folder, data):
    """Return the tables and warnings of a run, without writing its results."""
    plan = make_plan(build_config(data, folder))
    estimates, warnings = estimate_all(
        plan.roles, load_counts(plan) if "patterns" in data else count(folder, data)
    )
    raw = raw_findings(plan.roles, estimates, warnings)
    return raw | corrected_findings(plan.roles, estimates, plan.config.history_settings, warnings)


def codes(result):
    return {warning.code for warning in result.warnings}


def message(result, code):
    (found,) = (warning.message for warning in result.warnings if warning.code == code)
    return found


def refused(folder, data, *phrases):
    """Assert that a config is refused with an error that matches each phrase, and return the error's text."""
    with pytest.raises(SitepatError) as caught:
        count(folder, data)
    for phrase in phrases:
        assert re.search(phrase, str(caught.value)), str(caught.value)
    return str(caught.value)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the condition was not met within two minutes"
        time.sleep(0.01)


def finished_chunks(folder):
    return [path for path in folder.glob("*/work/chunks/*/[0-9a-f]*.json") if path.name != "entry.json"]


def assert_same(found, expected):
    assert list(found) == list(expected)
    np.testing.assert_allclose(list(found.values()), list(expected.values()), rtol=1e-8, atol=1e-9)


def read_calls(folder, source, populations, chromosome, positions, **more):
    """Read one source, and return by position each population's called bases, with R for the reference."""
    names = list(populations)
    data = {"genotypes": [source], "populations": populations, "chromosomes": [chromosome], **more}
    plan = make_plan(build_config(data | {"ancestral": {"info": "AA"}, "roles": ROLES}, folder))
    inputs = replace(plan.inputs, needed=dict.fromkeys(names, "roles"))
    stored = fill_store(survey_inputs(inputs), plan.work, plan.config.chunk_size, Workers()).sources[0]
    calls = SourceRegion(plan.work, stored, inputs.chromosomes[0], 1, 2**40).at(np.array(positions))
    counts = np.concatenate([calls.alt_counts, calls.ref_counts[:, None]], axis=1)  # (sites, bases, members)
    columns = [list(stored.members).index(name) for name in names]
    found = {}
    for position, at_site in zip(positions, counts, strict=True):
        found[position] = []
        for column in columns:
            copies = zip("ACGTR", at_site[:, column].tolist(), strict=True)
            found[position].append("".join(base * n for base, n in copies))
    return found


def command(module, *arguments, cwd=ROOT, **options):
    line = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.run(line, cwd=cwd, text=True, capture_output=True, stdin=subprocess.DEVNULL, **options)


def succeed(module, *arguments, **options):
    result = command(module, *arguments, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def snakemake(folder, *arguments, check=True):
    """Run this repository's workflow with `folder` as the working directory."""
    run = succeed if check else command
    return run("snakemake", "-s", ROOT / "Snakefile", "--cores", 8, *arguments, cwd=folder)


def read_table(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


SAVED_AS = {
    "plain": str.encode,
    "BOM": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
}


def saved(folder, text, encode=str.encode):
    (folder / "typed").write_bytes(encode(text))
    return folder / "typed"


def estimate_from_opf(path, bootstrap_wildcards, roles):
    return estimate_from_patterns(roles, *read_with_bootstraps(path, bootstrap_wildcards, roles))
