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
from sitepat.fitting.settings import FitSettings, ModelSettings
from sitepat.history.load import HistoryChoice
from sitepat.phrases import distinct


class DonorPulse(Section):
    deme: Name
    time: float | None = None
    """Which of the deme's pulses, if it has several."""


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
    """One name stays a name, as it is in provenance.json."""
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


Histories = Annotated[str | list[str], PlainValidator(_as_histories, json_schema_input_type=str | list[str])]
FreeParameters = Annotated[
    bool | list[list[str]],
    PlainValidator(_as_free_parameters, json_schema_input_type=bool | str | list[str | list[str]]),
]


class Model(Section):
    history: Histories = "paper"
    """paper, rogers2020, jacobs2019, demo, or a Demes YAML file. With fit, a list of them is compared."""
    fit: FreeParameters = False
    """true to fit the parameters under the file's metadata.fit; or a list, whose inner lists move as one."""
    singletons: bool = True
    """Whether a fit uses the sites at which one population alone is derived."""
    parameters: dict[Name, float] = {}
    """Values that replace the history's."""
    donors: Donors = Field(default_factory=Donors)
    """The demes whose gene flow gives m_N and m_D."""
    demes: dict[Name, Name] = {}
    """The deme of a population, where neither its name nor its role is one."""
    ghost: Proportions = [0.0]
    """Ghost rates to correct at, one row each."""
    ranges: dict[Name, tuple[float, float]] = {}
    """[low, high] for uncertain parameters of the history. They bound those that are fitted."""

    @model_validator(mode="after")
    def _needs_fit(self) -> Self:
        if self.fit is False and isinstance(self.history, list):
            raise ValueError("several histories are compared by fitting them. Add 'fit: true', or give one")
        if self.fit is False and not self.singletons:
            raise ValueError("singletons applies to a fit. Add 'fit: true', or remove it")
        return self


class ModelConfig(Config):
    """The config of an analysis that rests on a history."""

    model: Model = Field(default_factory=Model)

    @property
    def history_settings(self) -> ModelSettings:
        return model_settings(self.model)


def model_settings(model: Model) -> ModelSettings:
    donors = model.donors.model_dump(exclude_none=True)
    choices = [HistoryChoice(name, model.parameters, donors, model.demes) for name in as_list(model.history)]
    fit = None
    if model.fit is True:
        fit = FitSettings(None, model.singletons, choices[1:])
    elif model.fit is not False:
        fit = FitSettings(model.fit, model.singletons, choices[1:])
    return ModelSettings(choices[0], list(dict.fromkeys(model.ghost)), model.ranges, fit)
