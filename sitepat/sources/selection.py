"""Which chromosomes are used, and which files stand for them."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from sitepat.errors import Problems, SitepatError
from sitepat.phrases import listed
from sitepat.sources.chromosomes import (
    PLACEHOLDER,
    Aliases,
    files_by_chromosome,
    is_main_chromosome,
    natural_order,
)
from sitepat.sources.karyotype import Karyotype, autosomes_among
from sitepat.warnings import RunWarning

SMALL_CONTIG = 1_000_000  # bases; so short a scaffold may well have no variant, or no coverage


def files_for(
    template: str, chromosomes: Sequence[str] | None, aliases: Aliases, karyotype: Karyotype | None = None
) -> dict[str | None, Path]:
    """Return the files that a path stands for, by the chromosome that replaces {chrom}. All must exist."""
    if PLACEHOLDER not in template:
        return {None: Path(template)}
    found = files_by_chromosome(template, aliases)
    wanted = chromosomes or (karyotype or Karyotype()).autosomes(found)
    if not wanted:
        raise SitepatError(
            f"{template}: no such file for any autosome. Check the path, or list the chromosomes to use "
            "under the key chromosomes."
        )
    if absent := [name for name in wanted if name not in found]:
        raise SitepatError(
            f"{template}: no such file for chromosome {listed(absent)}. Check the path, or list only "
            "other chromosomes under the key chromosomes."
        )
    return {name: found[name] for name in sorted(wanted, key=natural_order)}


def require_own_chromosome(
    path: Path,
    chromosome_in_name: str | None,
    held: Collection[str],
    listed_chromosomes: Sequence[str] | None,
) -> None:
    """A file that {chrom} names may hold other chromosomes only beside its own, and only unused ones."""
    if chromosome_in_name is None:
        return
    strays = [name for name in held if name != chromosome_in_name]
    if chromosome_in_name in held:
        used = listed_chromosomes or autosomes_among(held)
        strays = [name for name in strays if name in used]
    if not strays:
        return
    advice = "Put the right file there, or move this one away"
    if chromosome_in_name in held:
        advice = f"Remove that, as with `bcftools view -t {chromosome_in_name},chr{chromosome_in_name}`"
    raise SitepatError(
        f"{path}: by its name it is for chromosome {chromosome_in_name}, but it holds {listed(strays)}. "
        f"{advice}."
    )


def is_small_contig(chromosome: str, lengths: Mapping[str, int]) -> bool:
    return not is_main_chromosome(chromosome) and lengths.get(chromosome, 0) <= SMALL_CONTIG


def choose_chromosomes(
    listed_chromosomes: Sequence[str] | None,
    held: Mapping[str, Collection[str]],
    lengths: Mapping[str, int],
    karyotype: Karyotype,
) -> tuple[list[str], list[RunWarning]]:
    """Return the chromosomes to use, given those that each source holds. `held` is by the source's path."""
    held = {path: set(names) for path, names in held.items()}
    everywhere: set[str] = set().union(*held.values())
    found = sorted(everywhere, key=natural_order)
    warnings = []
    if listed_chromosomes:
        chosen = sorted(listed_chromosomes, key=natural_order)
    else:
        chosen = karyotype.autosomes(found)
        warnings += _left_out(sorted(everywhere.difference(chosen), key=natural_order), karyotype)
        warnings += _in_doubt(chosen, karyotype)
    if not found and not chosen:
        raise SitepatError(f"{listed(list(held))}: it holds no records. Give a VCF with genotypes.")
    if not chosen:
        raise SitepatError(
            f"{listed(list(held))}: it holds only {listed(found)}. To use that, list it under chromosomes."
        )

    problems = Problems()
    for path, names in held.items():
        absent = [name for name in chosen if name not in names]
        if not absent:
            continue
        are_small = all(name in everywhere and is_small_contig(name, lengths) for name in absent)
        # A source that lacks most of the genome spells its contigs differently.
        are_minority = 2 * _total_length(absent, lengths) <= _total_length(chosen, lengths)
        if are_small and are_minority:
            warnings.append(_contig_without_records(path, absent))
        else:
            problems.add(_lacks_chromosomes(path, absent, names, bool(listed_chromosomes)))
    problems.raise_any()
    return chosen, warnings


def _total_length(chromosomes: Collection[str], lengths: Mapping[str, int]) -> int:
    return sum(lengths.get(name, 1) for name in chromosomes)


def _left_out(names: Sequence[str], karyotype: Karyotype) -> list[RunWarning]:
    """X, Y and the mitochondria are left out of nearly every run, and need no warning."""
    unusual = [name for name in names if not karyotype.is_sex_or_mitochondrial(name)]
    if not unusual:
        return []
    message = f"These were left out, since they do not seem to be autosomes: {listed(unusual)}. "
    codes = [name for name in unusual if name in karyotype.sex_codes]
    if codes:
        message += (
            "In human PLINK and EIGENSTRAT files, 23 to 26 stand for X, Y, XY and the mitochondria, but no "
            "file here tells whether they do. If they are autosomes of your species, their sites are "
            f"missing from every result: write 'chromosomes: [1-{codes[-1]}]'. "
        )
    if len(codes) < len(unusual):
        message += (
            "Such names belong to sex chromosomes and to alternative, unplaced, decoy or viral contigs. To "
            "use any, list all that you want under the key chromosomes."
        )
    return [RunWarning("contigs-left-out", "chromosomes", message.strip())]


def _in_doubt(chosen: Sequence[str], karyotype: Karyotype) -> list[RunWarning]:
    """Warn of a name that is used as an autosome, although there is a sign that it is none."""
    number = karyotype.number_like_x()
    if number and number in chosen:
        message = (
            f"Chromosome {number} is used as an autosome, but it is over twice as long as chromosome "
            f"{int(number) - 1}, as an X would be that PLINK has numbered. An X has another history, and "
            f"would shift the results. If it is one, write 'chromosomes: [1-{int(number) - 1}]'; if not, "
            "list all the autosomes there."
        )
    elif karyotype.is_plink and list(chosen) == ["0"]:
        message = (
            "Every SNP is on chromosome 0, which PLINK writes for an unknown place. If contigs were "
            "relabelled so, their positions are mixed: SNPs that share one are dropped, and the blocks of "
            "the standard errors are no stretches of the genome. Use the list of SNPs with the contigs' own "
            "names. If it is one chromosome, write 'chromosomes: [0]'."
        )
    else:
        return []
    return [RunWarning("chromosomes-in-doubt", "chromosomes", message)]


def _contig_without_records(path: str, absent: Sequence[str]) -> RunWarning:
    message = (
        f"{path} has no record of the small contig {listed(absent)}, so its key absent applies to all of "
        "that. If it was never called there, list the other contigs under the key chromosomes."
    )
    return RunWarning("contig-without-records", path, message)


def _lacks_chromosomes(path: str, absent: Sequence[str], held: Collection[str], are_listed: bool) -> str:
    advice = "list the chromosomes that all sources have under the key chromosomes"
    if are_listed:
        advice = "remove that from the key chromosomes"
    message = f"{path}: it has no records of chromosome {listed(absent)}. Add them, or {advice}."
    if held:
        own = sorted(held, key=natural_order)
        message += (
            f" It has {listed(own, 3)}; if that is another spelling, say so under the key chromosome_names."
        )
    return message
