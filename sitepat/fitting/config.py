"""The config's section `model`: which history to assume, or to fit."""

from contextlib import suppress
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from sitepat.config.fields import HistoryName, Name, Names, Proportions, as_list
from sitepat.config.model import Config
from sitepat.config.section import Section
from sitepat.errors import SitepatError
from sitepat.fitting.fit_settings import FitSettings
from sitepat.fitting.priors import PriorInterval, parse_priors
from sitepat.fitting.settings import ModelSettings
from sitepat.history.load import HistoryChoice, has_priors
from sitepat.phrases import distinct


class DonorPulse(Section):
    deme: Name
    time: float | None = None
    """The time of the pulse to estimate, if the deme has several."""


def _as_donor(value: Any) -> Any:
    if isinstance(value, str):
        return {"deme": value}
    return value


Donor = Annotated[DonorPulse, BeforeValidator(_as_donor, json_schema_input_type=str | DonorPulse)]


class Donors(Section):
    neanderthal: Donor | None = None
    denisovan: Donor | None = None


_HISTORY_NAMES = TypeAdapter(Annotated[list[HistoryName], Field(min_length=1)])
_GROUPS = TypeAdapter(list[Names])


def _as_histories(value: Any, info: ValidationInfo) -> str | list[str]:
    """Return the names of the histories. A single name stays a string, as provenance.json records it."""
    names = distinct(_HISTORY_NAMES.validate_python(as_list(value), context=info.context))
    if len(names) == 1:
        return names[0]
    return names


def _as_free_parameters(value: Any) -> bool | list[list[str]]:
    if isinstance(value, dict):
        raise ValueError("give true, or a list of parameters, as in [A.size, [B.size, C.size]]")
    if not isinstance(value, list | tuple):
        with suppress(ValidationError):
            return TypeAdapter(bool).validate_python(value)
    return _GROUPS.validate_python(as_list(value))


def _as_priors(value: Any) -> dict[str, PriorInterval]:
    try:
        return parse_priors(value)
    except SitepatError as error:
        raise ValueError(str(error).removesuffix(".")) from None


Priors = Annotated[dict[Name, PriorInterval], BeforeValidator(_as_priors)]
Histories = Annotated[str | list[str], PlainValidator(_as_histories, json_schema_input_type=str | list[str])]
FitKey = Annotated[
    bool | list[list[str]],
    PlainValidator(_as_free_parameters, json_schema_input_type=bool | str | list[str | list[str]]),
]


class Model(Section):
    history: Histories = "paper"
    """hominins, paper, rogers2020, jacobs2019, demo, or a Demes file. A list is fitted and compared."""
    fit: FitKey = False
    """A list of parameters to fit, or true for the file's metadata.fit. An inner list shares one value."""
    singletons: bool = True
    """Whether a fit uses singletons: the sites at which only one population has the derived allele."""
    parameters: dict[Name, float] = {}
    """New values for parameters of the history. For a fitted parameter, this is its starting value."""
    donors: Donors = Field(default_factory=Donors)
    """The demes whose gene flow gives m_N and m_D."""
    demes: dict[Name, Name] = {}
    """The deme of each population or role that has no deme of the same name."""
    ghost: Proportions = [0.0]
    """The assumed rates of admixture from the other archaic. corrected.tsv has a row for each."""
    ranges: dict[Name, tuple[float, float]] = {}
    """[low, high] for uncertain parameters of the history. For a fitted parameter, these are its bounds."""

    priors: Priors = {}
    """[low, high], the central 95% of the prior of a parameter. A parameter that has one is fitted."""
    errors: bool | None = None
    """Whether to fit wrong ancestral bases, wrong calls and contamination. Default: metadata.errors."""

    @property
    def asks_for_fit(self) -> bool:
        return self.fit is not False or bool(self.priors or self.errors)

    @model_validator(mode="after")
    def _needs_fit(self) -> Self:
        if self.asks_for_fit or any(map(has_priors, as_list(self.history))):
            return self
        if isinstance(self.history, list):
            raise ValueError("several histories are compared by fitting them. Add 'fit: true', or give one")
        if not self.singletons:
            raise ValueError("singletons applies to a fit. Add 'fit: true', or remove it")
        return self


class ModelConfig(Config):
    """The config of an analysis that needs a history."""

    model: Model = Field(default_factory=Model)

    @property
    def history_settings(self) -> ModelSettings:
        settings = model_settings(self.model)
        if self.filled_roles().targets:
            return settings
        return settings.without_targets()


def model_settings(model: Model) -> ModelSettings:
    donors = model.donors.model_dump(exclude_none=True)
    choices = [HistoryChoice(name, model.parameters, donors, model.demes) for name in as_list(model.history)]
    is_with_priors = bool(model.priors or model.errors) or any(has_priors(each.name) for each in choices)
    fit = None
    if model.asks_for_fit or is_with_priors:
        fit = FitSettings(
            groups=None if isinstance(model.fit, bool) else model.fit,
            uses_singletons=model.singletons,
            rivals=choices[1:],
            priors=model.priors,
            errors=model.errors,
            ghost=None if model.ghost == [0] else model.ghost[0],
            has_priors=is_with_priors,
            is_asked_for=model.asks_for_fit,
        )
    return ModelSettings(choices[0], list(dict.fromkeys(model.ghost)), model.ranges, fit)
