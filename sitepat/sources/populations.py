"""Resolving population names to samples, and finding the source that holds each sample."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from pathlib import Path

from sitepat.errors import Problems, SitepatError
from sitepat.phrases import distinct, listed, suggest
from sitepat.sources.sample_table import UNUSED_LABELS, SampleTable
from sitepat.sources.source import Source
from sitepat.warnings import RunWarning

Members = dict[str, list[str]]  # the samples of each population
Definitions = Path | Mapping[str, Sequence[str]] | None  # a sample table, or the config's own mapping

_MOST_REPORTED = 10


def pool_samples(files: Mapping[str, Sequence[Source]]) -> tuple[dict[str, list[str]], dict[str, str]]:
    """Return the samples of each source, and the population label that the files give each sample.

    If two sources have a sample of the same name, and one labels it as unused, it is left out of that source.
    """
    samples = {}
    n_sources: Counter[str] = Counter()
    for path, own in files.items():
        samples[path] = distinct(name for file in own for name in file.samples)
        n_sources.update(samples[path])
    labels: dict[str, str] = {}
    for path, own in files.items():
        own_labels: dict[str, str] = {}
        for file in own:
            own_labels.update(file.labels)
        unused = set()
        for name, label in own_labels.items():
            if label in UNUSED_LABELS and n_sources[name] > 1:
                unused.add(name)
        n_sources.subtract(unused)
        samples[path] = [name for name in samples[path] if name not in unused]
        labels |= {name: label for name, label in own_labels.items() if name not in unused}
    return samples, labels


class PopulationDirectory:
    """Resolves a name in the config to a list of samples.

    A name is looked up among the user's own populations, then among the labels in the genotype files, and
    then among the samples. `samples` are the samples of the genotype files, and `labels` are their
    populations in those files.
    """

    def __init__(self, definitions: Definitions, samples: Collection[str], labels: Mapping[str, str]) -> None:
        self._samples = samples
        self._labels = labels
        self._labelled: Members = {}
        for sample, label in labels.items():
            if label not in UNUSED_LABELS:
                self._labelled.setdefault(label, []).append(sample)
        self._table = None
        self._mapping: Mapping[str, Sequence[str]] = {}
        self.warnings: list[RunWarning] = []
        if isinstance(definitions, Path):
            self._table = SampleTable(definitions, samples)
            self.warnings = _unassigned_samples(self._table, samples)
        elif definitions:
            self._mapping = definitions

    def members(self, name: str) -> list[str]:
        """Return the samples that a name stands for, or an empty list if the name is unknown."""
        if self._table and (names := self._table.members(name)):
            return names
        if self._mapping.get(name):
            return self._expanded(self._mapping[name])
        if name in self._labelled:
            return self._labelled[name]
        if name in self._samples:
            return [name]
        return []

    def unknown(self, name: str, key: str) -> SitepatError:
        """Return the error for an unknown name that was given under `key` in the config."""
        known = [*self._mapping, *self._labelled, *self._samples]
        origin = "the config"
        if self._labelled:
            origin = "the genotypes"
        if self._table:
            origin = str(self._table.path)
            known = [*self._table.labels, *known]
        message = f"{key}: '{name}' is neither a population of {origin} nor a sample. {suggest(name, known)}"
        if not self._table and not self._mapping:
            message += " To name populations yourself, give a table of samples under the key populations."
        return SitepatError(message)

    def population_of_each(self) -> dict[str, str]:
        """Return each sample's first population, or an empty string if it has none."""
        population_of = dict.fromkeys(self._samples, "") | dict(self._labels)
        for population, names in reversed(list(self._mapping.items())):
            population_of |= dict.fromkeys(self._expanded(names), population)
        if self._table:
            population_of |= self._table.first_labels
        return {sample: population_of[sample] for sample in self._samples}

    def _expanded(self, names: Sequence[str]) -> list[str]:
        """Return the samples of a population in the config, which may list labels as well as samples."""
        samples = []
        for name in names:
            if name in self._samples:
                samples.append(name)
            else:
                samples += self._labelled.get(name, [name])
        return distinct(samples)


def choose_individuals(
    directory: PopulationDirectory, populations: Sequence[str], references: Collection[str]
) -> dict[str, str]:
    """Return the samples whose ancestry is estimated individually, each with its population.

    If `populations` is empty, these are all samples that are neither marked as unused nor in one of
    `references`.
    """
    population_of = directory.population_of_each()
    chosen: dict[str, str] = {}
    if not populations:
        taken = {sample for name in references for sample in directory.members(name)}
        for sample, population in population_of.items():
            if sample not in taken and population not in UNUSED_LABELS:
                chosen[sample] = population
        return chosen
    for name in populations:
        for sample in directory.members(name):
            if sample == name:
                chosen.setdefault(sample, population_of[sample])
            else:
                chosen.setdefault(sample, name)
    return chosen


def shared_samples(members: Mapping[str, Sequence[str]], populations: Sequence[str]) -> str:
    """Return a phrase that names the samples shared by two of these populations, or an empty string."""
    for one, other in combinations(sorted(set(populations)), 2):
        if shared := sorted(set(members.get(one, ())) & set(members.get(other, ()))):
            return f"the sample {listed(shared)} is in two populations, {one} and {other}"
    return ""


def require_distinct_samples(
    members: Mapping[str, Sequence[str]], compared: Mapping[str, Sequence[str]], definitions: Definitions
) -> None:
    """Raise SitepatError if a statistic would use a sample twice.

    `compared` gives the populations of each statistic.
    """
    origin = definitions if isinstance(definitions, Path) else "populations"
    for statistic, populations in compared.items():
        if shared := shared_samples(members, populations):
            raise SitepatError(
                f"{origin}: {shared}, which {statistic} compares. One statistic cannot use a sample twice: "
                "keep it in one of them, or choose other populations."
            )


def divide_among_sources(
    members: Members, samples: Mapping[str, Sequence[str]], all_opened: bool, origin: str, problems: Problems
) -> dict[str, Members]:
    """Return the samples of each population that each source holds, keyed by the source's path.

    `samples` has all samples of each source. A sample that is in no source, or in several, is reported to
    `problems`. `origin` names the file or key that defined the populations, for those messages.
    """
    holders = defaultdict(list)
    for path, names in samples.items():
        for name in names:
            holders[name].append(path)

    divided: dict[str, Members] = {path: {} for path in samples}
    missing = {}
    for population, names in members.items():
        for name in names:
            if name not in holders:
                missing[name] = population
            elif len(holders[name]) > 1:
                problems.add(
                    f"The sample {name} is in two sources, {' and '.join(holders[name])}. "
                    "Rename it in one of them with `bcftools reheader -s`, or label it Ignore in a .ind or "
                    ".fam file."
                )
            else:
                divided[holders[name][0]].setdefault(population, []).append(name)

    if all_opened:  # Otherwise the missing samples may be in a source that could not be opened.
        for name, population in list(missing.items())[:_MOST_REPORTED]:
            problems.add(
                f"{origin}: the sample '{name}' of {population} is not in {listed(list(samples))}. "
                f"Correct or remove it. {suggest(name, holders)}"
            )
        if len(missing) > _MOST_REPORTED:
            problems.add(f"{origin}: {len(missing) - _MOST_REPORTED} more samples are missing.")
    return divided


def _unassigned_samples(table: SampleTable, samples: Collection[str]) -> list[RunWarning]:
    rows = [row for row in table.unassigned if table.sample(row) in samples]
    if not rows:
        return []
    message = (
        f"{table.path}, line {rows[0].line}: {listed([table.sample(row) for row in rows])} has no "
        "population, and is not used. Fill in the population, or write xxx to mark the sample as unused."
    )
    return [RunWarning("sample-without-population", str(table.path), message)]
