"""The survey: a quick check of all headers, indexes and small input files, before any record is read."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from sitepat.errors import Problems
from sitepat.phrases import distinct, excerpt, listed
from sitepat.sources.chromosomes import PLACEHOLDER, files_by_chromosome, is_main_chromosome
from sitepat.sources.formats import open_source
from sitepat.sources.genetic_maps import MapFile, find_maps
from sitepat.sources.inputs import Genotypes, Inputs
from sitepat.sources.karyotype import Karyotype
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.populations import (
    Members,
    PopulationDirectory,
    choose_individuals,
    divide_among_sources,
    pool_samples,
    require_distinct_samples,
)
from sitepat.sources.selection import choose_chromosomes, files_for, require_own_chromosome
from sitepat.sources.source import Source
from sitepat.sources.tracks import Track, TrackKind
from sitepat.warnings import RunWarning

Files = dict[str | None, Source]  # by the chromosome that {chrom} stands for

GIVE_ARCHAICS_UNMERGED = (
    "Do not merge the files. Give the archaics' own all-sites files as sources with 'absent: missing', "
    "and the modern panel as another source with 'absent: reference'."
)
_MOST_TALLIED_SINGLY = 20
_FILLS_WITH_REFERENCE = re.compile(
    r"merge\b.*\s(-0|--missing-to-ref)|missing2ref|setGT\b.*(-n|--new-gt)[ =]?0"
)


@dataclass(frozen=True)
class SurveyedSource:
    """One entry of the key genotypes, with its files opened and its samples assigned."""

    genotypes: Genotypes
    files: Files
    members: Members
    masks: list[list[Track]]  # for each mask, its file or files
    named_chromosomes: list[str]  # those of all files that {chrom} matches, used or not
    # These are the source's samples that are estimated individually, each with its population.
    individuals: dict[str, str] = field(default_factory=dict)

    @property
    def first_file(self) -> Source:
        return next(iter(self.files.values()))


@dataclass(frozen=True)
class Survey:
    """The inputs, checked as far as that can be done without reading a record."""

    inputs: Inputs
    sources: list[SurveyedSource]
    ancestral: list[Track]
    warnings: list[RunWarning]
    karyotype: Karyotype
    maps: list[MapFile] = field(default_factory=list)  # if blocks are in cM

    def individuals(self) -> dict[str, str]:
        """Return the samples whose ancestry is estimated individually, each with its population."""
        return {sample: label for source in self.sources for sample, label in source.individuals.items()}

    def lengths(self) -> dict[str, int]:
        """Return the length of each chromosome for which some header gives one."""
        lengths: dict[str, int] = {}
        for source in self.sources:
            for file in source.files.values():
                lengths |= file.lengths
        return lengths


def survey_inputs(inputs: Inputs) -> Survey:
    """Open and check all input files. Raises one SitepatError with all the problems found."""
    problems = Problems()
    opened, karyotype = _open_sources(inputs, problems)
    _require_absent(inputs, opened, problems)
    members: dict[str, Members] = {}
    individuals: dict[str, dict[str, str]] = {}
    warnings: list[RunWarning] = []
    with problems.gather():
        members, individuals, warnings = _find_samples(inputs, opened, problems)

    # Masks and ancestral files are needed for the chromosomes that the genotype files are named for.
    named = distinct(name for files in opened.values() for name in files if name)
    chromosomes = inputs.chromosomes or named or None
    find_tracks = partial(_find_tracks, inputs, chromosomes, karyotype, problems)
    sources = []
    for genotypes in inputs.genotypes:
        masks = []
        for mask in genotypes.masks:
            masks.append(find_tracks(mask.kind, mask.path, mask.labels))
        names = []
        if PLACEHOLDER in genotypes.path:
            names = list(files_by_chromosome(genotypes.path, inputs.chromosome_names))
        path = genotypes.path
        own_members = members.get(path, {})
        own_individuals = individuals.get(path, {})
        if genotypes.filters.min_gp:
            own_members = own_members | _groups_for_tallies(own_individuals, own_members, inputs.needed)
        source = SurveyedSource(genotypes, opened.get(path, {}), own_members, masks, names, own_individuals)
        _require_same_samples(source, problems)
        if source.members or source.individuals or inputs.ancestral.info:
            sources.append(source)
        else:
            message = (
                f"{genotypes.path}: no role needs any of its samples, so it is not read. Remove it from the "
                "key genotypes, or check the keys populations and roles."
            )
            warnings.append(RunWarning("source-unused", genotypes.path, message))
    ancestral = []
    if inputs.ancestral.axt:
        ancestral = find_tracks("axt", inputs.ancestral.axt)
    if inputs.ancestral.fasta:
        ancestral = find_tracks("fasta", inputs.ancestral.fasta)

    survey = Survey(inputs, sources, ancestral, warnings, karyotype)
    if sources and all(source.files for source in sources):
        with problems.gather():
            warnings += _check_listed_chromosomes(survey)
        _require_bases(survey, problems)
        if inputs.needs_map:
            files = [file for source in sources for file in source.files.values()]
            with problems.gather():
                survey.maps.extend(find_maps(inputs, files, chromosomes, karyotype))
    problems.raise_any()
    for source in sources:
        for file in source.files.values():
            if file is source.first_file or not file.knows_ref:
                warnings += file.header_warnings()
        warnings += _filled_with_reference(source, [*inputs.archaics, inputs.ancestral.population])
    return survey


def _groups_for_tallies(individuals: Collection[str], members: Members, taken: Collection[str]) -> Members:
    """Return further populations, which hold the individuals that are in none of `members`.

    Dropped calls are counted, and tested on the joined sites, only for populations. A file of a few imputed
    samples needs that test, since its samples are too few to be tested against each other. Many samples
    are pooled, which keeps the reading fast. `taken` are names that the config already uses.
    """
    assigned = {sample for samples in members.values() for sample in samples}
    others = [sample for sample in individuals if sample not in assigned]
    groups = {sample: [sample] for sample in others}
    if len(others) > _MOST_TALLIED_SINGLY:
        groups = {"other individuals": others}
    return {name: samples for name, samples in groups.items() if name not in taken}


def _open_sources(inputs: Inputs, problems: Problems) -> tuple[dict[str, Files], Karyotype]:
    """Open each source's files, and infer the karyotype from all of them.

    Files that {chrom} matches are first opened only if their names look like autosomes. Their headers may
    then show that further files are autosomes too, so a second pass opens those.
    """
    of_names = []
    for genotypes in inputs.genotypes:
        if PLACEHOLDER in genotypes.path:
            with problems.gather():
                of_names.append(
                    Karyotype.of_names(files_by_chromosome(genotypes.path, inputs.chromosome_names))
                )
    opened = _open_files(inputs, Karyotype.merged(of_names), {}, problems)
    of_files = [file.karyotype() for files in opened.values() for file in files.values()]
    karyotype = Karyotype.merged(of_names + of_files)
    if of_names and not problems.errors:
        opened = _open_files(inputs, karyotype, opened, problems)
    return opened, karyotype


def _open_files(
    inputs: Inputs, karyotype: Karyotype, earlier: dict[str, Files], problems: Problems
) -> dict[str, Files]:
    """Return the files of each source that opens without a problem. Files in `earlier` are reused."""
    opened = {}
    for genotypes in inputs.genotypes:
        n_problems = len(problems.errors)
        files: Files = {}
        with problems.gather():
            paths = files_for(genotypes.path, inputs.chromosomes, inputs.chromosome_names, karyotype)
            for chromosome, path in paths.items():
                with problems.gather():
                    file = earlier.get(genotypes.path, {}).get(chromosome)
                    file = file or open_source(path, inputs.read_options(genotypes, chromosome))
                    require_own_chromosome(path, chromosome, file.listed_records or (), inputs.chromosomes)
                    files[chromosome] = file
        if len(problems.errors) == n_problems:
            opened[genotypes.path] = files
    return opened


def _require_absent(inputs: Inputs, opened: dict[str, Files], problems: Problems) -> None:
    """Add a problem for each VCF that lacks the key absent, if there are several sources.

    EIGENSTRAT and PLINK files do not need the key, because they are missing at every SNP that they do not
    list.
    """
    if len(inputs.genotypes) == 1:
        return
    for genotypes in inputs.genotypes:
        is_vcf = any(file.knows_ref for file in opened.get(genotypes.path, {}).values())
        if is_vcf and not genotypes.absent:
            problems.add(
                f"{genotypes.path}: with several sources, each VCF needs the key absent, and this one lacks "
                "it. The key says how to treat positions without a record. Add 'absent: reference' to a "
                "variants-only file, and 'absent: missing' to an all-sites one."
            )


def _find_samples(
    inputs: Inputs, opened: dict[str, Files], problems: Problems
) -> tuple[dict[str, Members], dict[str, dict[str, str]], list[RunWarning]]:
    """Return each source's part of each population, each source's individuals, and any warnings.

    The first two results are keyed by the source's path.
    """
    samples, labels = pool_samples({path: list(files.values()) for path, files in opened.items()})
    everyone = dict.fromkeys(name for names in samples.values() for name in names)
    all_opened = len(opened) == len(inputs.genotypes)
    directory = PopulationDirectory(inputs.definitions, everyone, labels)
    origin = "populations"
    if isinstance(inputs.definitions, Path):
        origin = str(inputs.definitions)

    named = dict(inputs.needed)
    if inputs.individuals:
        named = dict.fromkeys(inputs.individuals.populations, "individuals") | named
    members = {}
    for name, key in named.items():
        with problems.gather():
            members[name] = directory.members(name)
            if not members[name] and (all_opened or inputs.definitions):
                raise directory.unknown(name, key)
    with problems.gather():
        require_distinct_samples(members, inputs.compared, inputs.definitions)
    needed = {name: members.get(name, []) for name in inputs.needed}
    divided = divide_among_sources(needed, samples, all_opened, origin, problems)

    individuals: dict[str, dict[str, str]] = {}
    if inputs.individuals:
        chosen = choose_individuals(directory, inputs.individuals.populations, inputs.individuals.references)
        if all_opened and not chosen and not inputs.individuals.populations:
            problems.add(
                "individuals: every sample fills a role, so none is left to estimate individually. Remove "
                "the key individuals, or list under it the populations to estimate."
            )
        by_source = divide_among_sources({"individuals": list(chosen)}, samples, all_opened, origin, problems)
        for path, own in by_source.items():
            individuals[path] = {sample: chosen[sample] for sample in own.get("individuals", [])}
    return divided, individuals, directory.warnings


def _require_bases(survey: Survey, problems: Problems) -> None:
    """Add a problem for each list of SNPs whose alleles are not A, C, G and T, if the bases are needed.

    They are not needed for a single source that includes its outgroup.
    """
    inputs = survey.inputs
    if len(survey.sources) == 1 and not inputs.ancestral.file and not inputs.transversions_only:
        return
    for source in survey.sources:
        file = source.first_file
        if isinstance(file, PackedSource) and not file.has_bases:
            problems.add(
                f"{file.companions.snps}: it does not give the alleles as A, C, G and T, which a second "
                "source, an ancestral sequence and transversions_only all need. Use a list of SNPs that "
                "gives the bases."
            )


def _require_same_samples(source: SurveyedSource, problems: Problems) -> None:
    needed = set(source.individuals).union(*source.members.values())
    for file in source.files.values():
        if absent := sorted(needed.difference(file.samples)):
            problems.add(
                f"{file.path}: it lacks the sample {listed(absent)}, which the source's other files have. "
                "Use files with the same samples."
            )


def _find_tracks(
    inputs: Inputs,
    chromosomes: Sequence[str] | None,
    karyotype: Karyotype,
    problems: Problems,
    kind: TrackKind,
    template: str,
    labels: tuple[str, ...] = (),
) -> list[Track]:
    tracks = []
    with problems.gather():
        for chromosome, path in files_for(template, chromosomes, inputs.chromosome_names, karyotype).items():
            tracks.append(Track(kind, path, chromosome, labels, inputs.chromosome_names))
    for track in tracks:
        with problems.gather():
            require_own_chromosome(
                track.path, track.chromosome, track.first_chromosomes(), inputs.chromosomes
            )
    return tracks


def _check_listed_chromosomes(survey: Survey) -> list[RunWarning]:
    """Check the choice of chromosomes against the file names and indexes, and return any warnings.

    Files without an index are checked later, when they are read.
    """
    held = {}
    for source in survey.sources:
        if source.named_chromosomes:
            held[source.genotypes.path] = source.named_chromosomes
        elif source.first_file.listed_records is not None:
            held[source.genotypes.path] = list(source.first_file.listed_records)
    if len(held) < len(survey.sources):
        main = [name for name in survey.inputs.chromosomes or () if is_main_chromosome(name)]
        if main and held:
            choose_chromosomes(main, held, {}, survey.karyotype)
        return []
    lengths = survey.lengths()
    scaffolds = {name for names in held.values() for name in names if not is_main_chromosome(name)}
    if not scaffolds <= set(lengths):  # their lengths are unknown until the files are read
        return []
    _, warnings = choose_chromosomes(survey.inputs.chromosomes, held, lengths, survey.karyotype)
    return warnings


def _filled_with_reference(
    source: SurveyedSource, archaics_and_outgroup: Sequence[str | None]
) -> list[RunWarning]:
    """Return a warning if the header shows that missing calls of an archaic or outgroup were set to REF.

    That is harmless for modern genomes with complete coverage, but archaics and apes have large gaps.
    """
    populations = [name for name in source.members if name in archaics_and_outgroup]
    commands = [command for command in source.first_file.commands if _FILLS_WITH_REFERENCE.search(command)]
    if not (populations and commands):
        return []
    path = source.genotypes.path
    message = (
        f"{path}: according to its header, missing calls were set to the reference "
        f"({excerpt(commands[0], 40)}). So {listed(populations)} counts as reference wherever it has no "
        f"data, which biases every statistic. {GIVE_ARCHAICS_UNMERGED}"
    )
    return [RunWarning("missing-as-reference", path, message)]
