"""This module holds the value types of the file formats, and strict models built from them."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    model_validator,
)

from robustock import limits
from robustock.arrays import Array
from robustock.errors import Invalid, at, unknown

SeriesValue = float | list[float] | dict[int, float]


class Strict(BaseModel):
    """This is a mapping in which an unknown key is an error that suggests the near miss."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        if data in (None, ""):
            return {}
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            raise Invalid(f"expected keys such as {', '.join(keys[:3])}, not {_shown(data)}")
        for key, value in data.items():
            if key in keys:
                continue
            if value == "" and str(key).isdigit():
                raise Invalid(f"stray '{key}'; write numbers as 1234.5, without commas", str(key))
            if ":" in str(key):
                raise Invalid("put a space after the colon", str(key))
            raise Invalid(unknown("key", key, keys), str(key))
        return data

    @classmethod
    def parse(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as failure:
            error = failure.errors()[0]
        path = [key for key in error["loc"] if key != "[key]"]
        context = error.get("ctx", {})
        if isinstance(inner := context.get("error"), Invalid):
            raise Invalid(inner.cause, *path, *inner.path)
        if error["type"] == "missing":
            raise Invalid("this key is required", *path)
        if error["type"] == "literal_error":
            choices = re.findall(r"'([^']*)'", context["expected"])
            raise Invalid(unknown("value", error["input"], choices), *path)
        if error["type"] == "too_short":
            raise Invalid("must not be empty", *path)
        cause = error["msg"].replace("Input should", "must").replace("dictionary", "mapping")
        raise Invalid(f"{cause.split(',')[0]}, not {_shown(error['input'])}", *path)


def _shown(value: Any) -> str:
    if value is None or (isinstance(value, str) and not value):
        return "an empty value"
    if isinstance(value, Mapping):
        return "a mapping"
    return "a list" if isinstance(value, list) else f"'{str(value)[:40]}'"


def number(value: Any, least: float = -math.inf, infinite: float | None = None) -> float:
    """Read a finite number.

    Where `infinite` is given, that is allowed too, and null stands for it.
    """
    if value is None and infinite is not None:
        return infinite
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise Invalid(f"expected a number, not {_shown(value)}")
    try:
        text = str(value).lower().replace("\u2212", "-")
        result = float(text.replace(".inf", "inf").replace(".nan", "nan"))
    except ValueError:
        hint = "; write it as 1234.5" if re.search(r"\d[,' ]\d", str(value)) else ""
        raise Invalid(f"expected a number, not {_shown(value)}{hint}") from None
    if math.isnan(result):
        raise Invalid("expected a number, not NaN")
    if result != infinite and abs(result) > limits.NUMBER:
        raise Invalid(f"must be finite and at most {limits.NUMBER:g} in size, not {result:g}")
    if result < least:
        raise Invalid(f"must be at least {least:g}, not {result:g}")
    return result + 0.0  # -0.0 would hash apart from 0.0


def whole(value: Any, least: int = 0, most: float = limits.NUMBER) -> int:
    result = number(value, least)
    if not result.is_integer():
        raise Invalid(f"must be a whole number, not {result:g}")
    if result > most:
        raise Invalid(f"{result:,.0f} is over the limit of {most:,.0f}")
    return int(value) if str(value).isdecimal() else int(result)


def series(value: Any, item: Callable[[Any], float] = number) -> SeriesValue:
    """Read a number, a list with one value a period, or steps such as `{1: 90, 11: 135}`."""
    if isinstance(value, list | tuple | np.ndarray):
        values = []
        for index, entry in enumerate(value):
            with at(index):
                values.append(item(entry))
        return values
    if not isinstance(value, Mapping):
        return item(value)
    steps: dict[int, float] = {}
    for key, entry in value.items():
        if not str(key).isdecimal() or int(key) < 1:
            raise Invalid("the keys of steps are periods, as in {1: 90, 11: 135}", str(key))
        if int(key) in steps:
            raise Invalid(f"period {int(key)} is given twice", str(key))
        if entry == "":
            raise Invalid("has no value; write numbers as 1234.5, without commas", str(key))
        with at(str(key)):
            steps[int(key)] = item(entry)
    if 1 not in steps:
        raise Invalid("steps must start at period 1")
    return steps


def expand(value: SeriesValue, horizon: int, *path: str | int) -> Array:
    """Return one value a period."""
    if isinstance(value, list) and len(value) != horizon:
        raise Invalid(f"has {len(value)} values, but the horizon has {horizon} periods", *path)
    if not isinstance(value, dict):
        return np.full(horizon, value, dtype=float)
    if max(value) > horizon:
        raise Invalid(f"period {max(value)} is beyond the horizon of {horizon}", *path)
    values = np.empty(horizon)
    for period in sorted(value):
        values[period - 1 :] = value[period]
    return values


def check_order(low: Array | float, high: Array | float, names: tuple[str, str]) -> None:
    lows, highs = np.atleast_1d(low), np.atleast_1d(high)
    wrong = np.flatnonzero(lows > highs)
    if wrong.size:
        first = wrong[0]
        when = f" in period {first + 1}" if wrong.size < lows.size else ""
        raise Invalid(f"{names[0]} ({lows[first]:g}) is above {names[1]} ({highs[first]:g}){when}")


def name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
        raise Invalid(f"expected a name, not {_shown(value)}")
    text = str(value).strip()
    if not text or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise Invalid("a name must be one line of visible text")
    return text


def listed(value: Any) -> Any:
    """Let one value stand for a list of one."""
    return [value] if isinstance(value, str | int | float) else value


def checked(function: Callable[[Any], Any], written_as: Any) -> PlainValidator:
    return PlainValidator(lambda value: function(value), json_schema_input_type=written_as)


amount = partial(number, least=0)
upper_limit = partial(number, infinite=math.inf)
lower_limit = partial(number, infinite=-math.inf)
_LimitSeries = float | list[float | None] | dict[int, float | None] | None


def capacity(value: Any) -> float:
    return number(value, 0, math.inf)


def positive(value: Any) -> float:
    if (result := amount(value)) == 0:
        raise Invalid("must be above 0")
    return result


def share(value: Any) -> float | None:
    """Read a number between 0 and 1, or null."""
    if value is None:
        return None
    is_percent = str(value).strip().endswith("%")
    result = number(str(value).strip().removesuffix("%") if is_percent else value)
    if is_percent or not 0 < result < 1:
        hint = f"; for {result:g}% write {result / 100:g}" if 1 < result < 100 else ""
        raise Invalid(f"must be a share above 0 and below 1, not {value}{hint}")
    return result


Share = Annotated[float | None, checked(share, float | None)]
Positive = Annotated[float, checked(positive, float)]
Name = Annotated[str, checked(name, str | int)]
Number = Annotated[float, checked(number, float)]
Amount = Annotated[float, checked(amount, float)]
Capacity = Annotated[float, checked(capacity, float | None)]
Count = Annotated[int, checked(partial(whole, least=1), int)]
Whole = Annotated[int, checked(whole, int)]
Delay = Annotated[int, checked(partial(whole, most=limits.HORIZON), int)]
Horizon = Annotated[int, checked(partial(whole, least=1, most=limits.HORIZON), int)]
# A chain file or a plan file may write these with a unit, which is gone before they are checked.
Time = Annotated[int, checked(partial(whole, most=limits.HORIZON), int | str)]
Interval = Annotated[int, checked(partial(whole, least=1, most=limits.HORIZON), int | str)]
Life = Annotated[
    int | None,
    checked(lambda value: None if value is None else whole(value, 1), int | str | None),
]
Amounts = Annotated[
    list[Amount], BeforeValidator(listed, Amount | list[Amount]), AfterValidator(tuple)
]
Series = Annotated[SeriesValue, checked(partial(series, item=amount), SeriesValue)]
CapacitySeries = Annotated[SeriesValue, checked(partial(series, item=capacity), _LimitSeries)]
UpperSeries = Annotated[SeriesValue, checked(partial(series, item=upper_limit), _LimitSeries)]
LowerSeries = Annotated[SeriesValue, checked(partial(series, item=lower_limit), _LimitSeries)]
