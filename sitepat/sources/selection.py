"""Choosing the chromosomes to use, and finding the files that hold them."""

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

SMALL_CONTIG = 1_000_000  # bases; a scaffold this short may have no variants or no coverage


def files_for(
    template: str, chromosomes: Sequence[str] | None, aliases: Aliases, karyotype: Karyotype | None = None
) -> dict[str | None, Path]:
    """Return the files that a path matches, keyed by the value of {chrom}, or by None if it has none.

    Raises SitepatError if a wanted chromosome has no file.
    """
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
    """Raise SitepatError if a file that {chrom} matches holds the wrong chromosomes.

    Such a file may hold other chromosomes only if it also holds its own, and the others are not used.
    """
    if chromosome_in_name is None:
        return
    unexpected = [name for name in held if name != chromosome_in_name]
    if chromosome_in_name in held:
        used = listed_chromosomes or autosomes_among(held)
        unexpected = [name for name in unexpected if name in used]
    if not unexpected:
        return
    advice = "Replace it with the right file, or move it elsewhere"
    if chromosome_in_name in held:
        advice = (
            "Remove those records, for example with `bcftools view -t "
            f"{chromosome_in_name},chr{chromosome_in_name}`"
        )
    raise SitepatError(
        f"{path}: by its name it is for chromosome {chromosome_in_name}, but it holds {listed(unexpected)}. "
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
    """Return the chromosomes to use, and warnings about that choice.

    `held` gives the chromosomes of each source, keyed by its path. Raises SitepatError if a source lacks a
    chosen chromosome that is not a small contig.
    """
    held = {path: set(names) for path, names in held.items()}
    everywhere: set[str] = set().union(*held.values())
    found = sorted(everywhere, key=natural_order)
    warnings = []
    if listed_chromosomes:
        chosen = sorted(listed_chromosomes, key=natural_order)
    else:
        chosen = karyotype.autosomes(found)
        warnings += _left_out_warnings(sorted(everywhere.difference(chosen), key=natural_order), karyotype)
        warnings += _doubtful_autosome_warnings(chosen, karyotype)
    if not found and not chosen:
        raise SitepatError(f"{listed(list(held))}: it holds no records. Give a VCF with genotypes.")
    if not chosen:
        raise SitepatError(
            f"{listed(list(held))}: it holds only {listed(found)}. Only autosomes are used by default. To "
            "use these chromosomes, list them under the key chromosomes."
        )

    problems = Problems()
    for path, names in held.items():
        absent = [name for name in chosen if name not in names]
        if not absent:
            continue
        are_small = all(name in everywhere and is_small_contig(name, lengths) for name in absent)
        # If a source lacks most of the genome, it probably spells its contig names differently.
        are_minority = 2 * _total_length(absent, lengths) <= _total_length(chosen, lengths)
        if are_small and are_minority:
            warnings.append(_contig_without_records(path, absent))
        else:
            problems.add(_lacks_chromosomes(path, absent, names, bool(listed_chromosomes)))
    problems.raise_any()
    return chosen, warnings


def _total_length(chromosomes: Collection[str], lengths: Mapping[str, int]) -> int:
    return sum(lengths.get(name, 1) for name in chromosomes)


def _left_out_warnings(names: Sequence[str], karyotype: Karyotype) -> list[RunWarning]:
    """Warn of the contigs that are left out, except X, Y and MT, which users expect to be left out."""
    unusual = [name for name in names if not karyotype.is_sex_or_mitochondrial(name)]
    if not unusual:
        return []
    message = f"These chromosomes were left out, since they do not seem to be autosomes: {listed(unusual)}. "
    codes = [name for name in unusual if name in karyotype.sex_codes]
    if codes:
        message += (
            "In human PLINK and EIGENSTRAT files, 23 to 26 stand for X, Y, XY and the mitochondria, but no "
            "input file shows whether they do here. If they are autosomes of your species, their sites are "
            f"missing from every result. In that case, write 'chromosomes: [1-{codes[-1]}]'. "
        )
    if len(codes) < len(unusual):
        message += (
            "Such names belong to sex chromosomes and to alternative, unplaced, decoy or viral contigs. To "
            "use any of them, list all the chromosomes that you want under the key chromosomes."
        )
    return [RunWarning("contigs-left-out", "chromosomes", message.strip())]


def _doubtful_autosome_warnings(chosen: Sequence[str], karyotype: Karyotype) -> list[RunWarning]:
    """Warn of a chromosome that is used as an autosome, although there is evidence that it is not one."""
    number = karyotype.number_like_x()
    if number and number in chosen:
        message = (
            f"Chromosome {number} is used as an autosome, but it is over twice as long as chromosome "
            f"{int(number) - 1}, so it may be an X chromosome that PLINK has given a number. The X has a "
            "different demographic history, and would shift the results. If it is the X, write 'chromosomes: "
            f"[1-{int(number) - 1}]'. If not, list all the autosomes under that key."
        )
    elif karyotype.is_plink and list(chosen) == ["0"]:
        message = (
            "Every SNP is on chromosome 0, which PLINK writes for an unknown location. If several contigs "
            "were renamed to 0, their positions are mixed up. SNPs that share a position are then dropped, "
            "and the standard errors are wrong, because the jackknife blocks are not contiguous regions. Use "
            "a list of SNPs with the contigs' original names. If the data really are one chromosome, write "
            "'chromosomes: [0]'."
        )
    else:
        return []
    return [RunWarning("chromosomes-in-doubt", "chromosomes", message)]


def _contig_without_records(path: str, absent: Sequence[str]) -> RunWarning:
    message = (
        f"{path} has no record of the small contig {listed(absent)}, so every position there counts as "
        "reference or as missing, according to its key absent. If its samples were never called there, list "
        "the other contigs under the key chromosomes."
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
            f" It has {listed(own, 3)}; if the names are only spelled differently, map them under the key "
            "chromosome_names."
        )
    return message
