"""Reading and checking the priors that a config or a Demes file states."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sitepat.errors import Problems, SitepatError, errors_about
from sitepat.fitting.coordinates import Coordinates
from sitepat.fitting.data_errors import HUMAN_MUTATION_RATE, ErrorModel, contamination_name, error_name
from sitepat.fitting.fit_settings import FitSettings
from sitepat.fitting.priors import PriorInterval, parse_priors, require_valid
from sitepat.history.graph.history import GraphHistory
from sitepat.history.surface import RATE_NAMES
from sitepat.phrases import listed, nearest
from sitepat.stats.roles import ARCHAIC_ROLES, MODERN_ROLES, Roles

_MOST_CHOICES = 100


def errors_in_file(history: GraphHistory) -> bool:
    """Return whether the file's metadata ask for the errors of the data to be fitted."""
    stated = history.graph.metadata.get("errors", False)
    if stated not in (True, False):  # Demes turns them into 1 and 0 when it copies a graph
        raise SitepatError("metadata.errors: give true or false.")
    return bool(stated)


def mutation_rate_in_file(history: GraphHistory) -> float:
    """Return `metadata.mutation_rate`, or the human rate if the file gives none."""
    try:
        rate = float(history.graph.metadata.get("mutation_rate", HUMAN_MUTATION_RATE))
    except (TypeError, ValueError):
        rate = math.nan
    if not 0 < rate < 1e-3:
        raise SitepatError(
            "metadata.mutation_rate: give the rate for each base and generation, such as 1.25e-8."
        )
    return rate


def require_room_for_priors(priors: Mapping[str, PriorInterval], coordinates: Coordinates) -> None:
    """Raise SitepatError for a prior that lies wholly outside the values that its parameter can take."""
    oldest = coordinates.values_at(np.ones(len(coordinates.free)))
    for parameter in coordinates.free:
        if parameter.name not in priors:
            continue
        low, high = priors[parameter.name]
        least = parameter.low
        most = oldest[parameter.name] if parameter.kind == "time" else parameter.high
        if high <= least or low >= most:
            raise SitepatError(
                f"the prior of {parameter.name} is [{low:g}, {high:g}], but the other events and any range "
                f"keep it between {least:,.5g} and {most:,.5g}. Check the history's units. Then give a prior "
                "that reaches into that span, or move the events next to it."
            )


def require_known_priors(stated: Mapping[str, PriorInterval], histories: Sequence[GraphHistory]) -> None:
    """Raise SitepatError for each prior that is invalid, or whose name is unknown in every history."""
    errors = _error_names(histories[0].roles)
    problems = Problems()
    for name, ends in stated.items():
        with problems.gather():
            kinds = [each.naming.kind(name) for each in histories if name in each.naming]
            if name in RATE_NAMES or name in errors:
                kinds.append("proportion")
            if not kinds:
                raise _unknown_name(name, histories[0])
            require_valid(name, ends, kinds[0])
    problems.raise_any()


def priors_for(
    name: str, history: GraphHistory, fit: FitSettings, has_errors: bool
) -> tuple[dict[str, PriorInterval], list[str]]:
    """Return one history's priors by canonical name, and the parameters that are freed by having a prior.

    The config's priors replace the file's. A prior in the file frees its parameter, unless the config sets
    that parameter under `model.parameters`, or lists the free parameters under `model.fit`.
    """
    with errors_about(f"{name}, metadata.priors"):
        in_file = parse_priors(history.graph.metadata.get("priors") or {})
        require_known_priors(in_file, [history])
    errors = _error_names(history.roles)
    if not has_errors and (unused := [label for label in fit.priors if label in errors]):
        raise SitepatError(
            f"model.priors: {unused[0]} is an error of the data. Add 'errors: true' under model."
        )

    priors = {}
    freed = []
    for label, ends in {**in_file, **fit.priors}.items():
        if label in RATE_NAMES:
            priors[label] = ends
        elif label in history.naming:
            canonical_name = history.naming.canonical_name(label)
            is_fixed = canonical_name in history.overrides or fit.groups is not None
            if label in fit.priors or not is_fixed:
                freed.append(label)
            priors[canonical_name] = ends
        elif label in errors:
            priors.update(dict.fromkeys(errors[label], ends))
    return priors, freed


def _error_names(roles: Roles) -> dict[str, list[str]]:
    """Return the errors of the data that each valid name of a prior applies to.

    A name may use a role in place of a population, as in error.african. It applies to nothing if that role is
    not filled.
    """
    names = {name: [name] for name in ErrorModel(roles.populations, roles.archaics).default_priors()}
    names.setdefault(error_name("target"), [error_name(target) for target in roles.targets])
    for role in (*MODERN_ROLES, *ARCHAIC_ROLES):
        populations = [roles.others[role]] if role in roles.others else []
        names.setdefault(error_name(role), [error_name(population) for population in populations])
        if role in ARCHAIC_ROLES:
            names.setdefault(contamination_name(role), [contamination_name(each) for each in populations])
    return names


def _unknown_name(name: str, history: GraphHistory) -> SitepatError:
    roles = history.roles
    errors = ErrorModel(roles.populations, roles.archaics).default_priors()
    choices = [*RATE_NAMES, *history.parameters, *errors]
    message = f"the history has no parameter '{name}'."
    if likely := nearest(name, [*choices, *history.naming.names]):
        message += f" Did you mean '{likely}'?"
    return SitepatError(f"{message} A prior can be given for: {listed(choices, _MOST_CHOICES)}.")
