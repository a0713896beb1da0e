"""Converting the config into the plain values that the rest of the package takes."""

from dataclasses import replace
from pathlib import Path

from sitepat.config.model import Config, Source
from sitepat.errors import SitepatError
from sitepat.sources.chromosomes import canonical
from sitepat.sources.inputs import AncestralRule, Genotypes, Inputs, Mask, needed_populations
from sitepat.sources.populations import Definitions
from sitepat.sources.source import CallFilters


def genome_inputs(config: Config) -> Inputs:
    """Return the description of what to read, for a config that has the key `genotypes`."""
    roles = config.filled_roles()
    ancestral = AncestralRule()
    if config.ancestral:
        ancestral = AncestralRule(**config.ancestral.model_dump())
    aliases = {canonical(other): canonical(name) for other, name in config.chromosome_names.items()}
    for other, name in aliases.items():
        if aliases.get(name, name) != name:
            raise SitepatError(
                f"chromosome_names: {other} stands for {name}, which stands for another name. Map each name "
                "directly to the final one."
            )
    chromosomes = None
    if config.chromosomes:
        chromosomes = list(dict.fromkeys(canonical(name, aliases) for name in config.chromosomes))
    definitions: Definitions = (
        Path(config.populations) if isinstance(config.populations, str) else config.populations
    )
    return Inputs(
        genotypes=[_genotypes(source) for source in config.genotypes],
        definitions=definitions,
        needed=needed_populations(roles, ancestral),
        archaics=roles.archaics,
        ancestral=ancestral,
        chromosomes=chromosomes,
        chromosome_names=aliases,
        use_scanner=config.reader == "auto",
    )


def with_shared_settings(inputs: Inputs, config: Config) -> Inputs:
    """Return `inputs` with the populations and settings that the targets, estimators and blocks need."""
    roles = config.filled_roles()
    needed = dict(inputs.needed)
    if config.does_without_estimators:
        needed |= dict.fromkeys(config.targets, "roles.targets")
    return replace(
        inputs,
        needed=needed,
        compared={str(case): list(roles.letters(case).values()) for case in roles.cases},
        needs_map=isinstance(config.block_size, str),
        genetic_map=config.genetic_map,
        transversions_only=config.transversions_only,
    )


def detecting_ploidy(inputs: Inputs) -> Inputs:
    """Return `inputs` with the detection of pseudo-haploid samples on, unless a source turns it off."""
    genotypes = [replace(each, pseudo_haploid=each.pseudo_haploid or "detect") for each in inputs.genotypes]
    return replace(inputs, genotypes=genotypes)


def block_length(config: Config) -> float:
    """Return the length of a jackknife block, in bases or in centimorgans."""
    if isinstance(config.block_size, str):
        return float(config.block_size.removesuffix(" cM"))
    return config.block_size


def _genotypes(source: Source) -> Genotypes:
    masks = [Mask("include", mask.path, tuple(mask.labels)) for mask in source.include]
    masks += [Mask("exclude", mask.path, tuple(mask.labels)) for mask in source.exclude]
    filters = CallFilters(
        min_depth=source.min_depth,
        max_depth=source.max_depth,
        min_gq=source.min_gq,
        min_gp=source.min_gp,
        min_qual=source.min_qual,
        accept_filters=tuple(source.accept_filters),
    )
    return Genotypes(
        source.path, source.absent, masks, filters, source.snp_file, source.sample_file, source.pseudo_haploid
    )
