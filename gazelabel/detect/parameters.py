"""A detector's parameters, declared once for forms, the command line and the manual.

A parameter class is a frozen dataclass derived from `Parameters`. Each field is `Annotated` with its `Stage`
and a `Caption`, and a number also with its `Range`. Choices are a `Literal`. `describe` reads this back.
"""

import functools
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Literal, Self, cast, get_args, get_origin, get_type_hints

import numpy as np

from gazelabel.errors import GazelabelError

Value = bool | int | float | str
BOOLEAN_WORDS = {"true": True, "on": True, "yes": True, "1": True}
BOOLEAN_WORDS |= {"false": False, "off": False, "no": False, "0": False}


@dataclass(frozen=True)
class Range:
    """The values that a number may take, both ends included."""

    low: float
    high: float
    unit: str
    odd: bool = False


@dataclass(frozen=True)
class Stage:
    """A step of a detector, whose parameters are shown together."""

    title: str
    switch: str = ""
    """The boolean parameter that turns the stage on. Empty for a stage that always runs."""


@dataclass(frozen=True)
class Caption:
    title: str
    help: str


@dataclass(frozen=True)
class Parameter:
    """All that is declared about one field of a parameter class."""

    name: str
    kind: type[Value]
    stage: Stage
    caption: Caption
    range: Range | None
    choices: tuple[str, ...]

    @property
    def allowed(self) -> str:
        """The possible values, in words that follow "must be"."""
        if self.range is None:
            *others, last = self.choices or ("true", "false")
            return f"{', '.join(others)} or {last}"
        number = "an odd number" if self.range.odd else "a whole number" if self.kind is int else "a number"
        return f"{number} from {self.range.low:.10g} to {self.range.high:.10g} {self.range.unit}".rstrip()

    def checked(self, value: object) -> Value:
        """The value as this parameter's own type, if it is possible."""
        if isinstance(value, bool | np.bool_):
            if self.kind is bool:
                return bool(value)
        elif isinstance(value, str):
            if value in self.choices:
                return str(value)
        elif isinstance(value, numbers.Real) and self.range and self._admits(self.range, float(value)):
            return self.kind(float(value))
        raise self._refusal(value)

    def parsed(self, text: str) -> Value:
        """The value that a user typed."""
        word = text.strip().lower()
        try:
            if self.kind is bool:
                return BOOLEAN_WORDS[word]
            return self.checked(word if self.choices else float(word))
        except (KeyError, ValueError, GazelabelError):
            raise self._refusal(text) from None

    def _admits(self, limits: Range, number: float) -> bool:
        whole_enough = number % 2 == 1 if limits.odd else self.kind is float or number.is_integer()
        return limits.low <= number <= limits.high and whole_enough

    def _refusal(self, value: object) -> GazelabelError:
        shown = f"'{value}'" if isinstance(value, str) else value
        return GazelabelError(f"{self.name} must be {self.allowed}, not {shown}")


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The base of every parameter class. An instance holds only possible values."""

    def __post_init__(self) -> None:
        for name, parameter in describe(type(self)).items():
            object.__setattr__(self, name, parameter.checked(getattr(self, name)))

    @classmethod
    def parameter(cls, name: str) -> Parameter:
        known = describe(cls)
        if name not in known:
            raise GazelabelError(f"there is no parameter '{name}'; choose from {', '.join(known)}")
        return known[name]

    def changed(self, values: Mapping[str, object]) -> Self:
        """A copy with some values replaced."""
        return replace(self, **{self.parameter(name).name: value for name, value in values.items()})

    def in_effect(self, name: str) -> bool:
        """False for a parameter of a stage that is switched off, other than the switch itself."""
        switch = self.parameter(name).stage.switch
        return switch in ("", name) or bool(getattr(self, switch))


def describe(parameter_class: type[Parameters]) -> Mapping[str, Parameter]:
    """The parameters of a class by name, in the order of their declaration."""
    return _read_annotations(cast(type, parameter_class))


@functools.cache
def _read_annotations(parameter_class: type) -> Mapping[str, Parameter]:
    hints = get_type_hints(parameter_class, include_extras=True)
    described = {}
    for field in fields(parameter_class):
        kind, *marks = get_args(hints[field.name])
        by_type = {type(mark): mark for mark in marks}
        choices = get_args(kind) if get_origin(kind) is Literal else ()
        described[field.name] = Parameter(
            field.name,
            str if choices else kind,
            by_type[Stage],
            by_type[Caption],
            by_type.get(Range),
            choices,
        )
    return described
