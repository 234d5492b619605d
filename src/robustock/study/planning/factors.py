"""Factors are the keys of a chain that a study sweeps."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from robustock.chain.file import natural_order
from robustock.errors import Invalid, KeyPath, at, unknown
from robustock.files.schema import Strict, name, number
from robustock.forecast.schema import ChainFile
from robustock.ingest.durations import in_days, only_unit, split_time


@dataclass(frozen=True)
class Level:
    key: str | int  # where it stood in the file
    values: dict[str, Any]  # by path


Factor = dict[str, Level]  # by label, in order


def parse_factors(given: Any) -> dict[str, Factor]:
    """A list gives a path's values. A mapping names levels, each of which sets several paths."""
    if not isinstance(given, Mapping):
        raise Invalid("expected paths with a list of values each, such as horizon: [10, 20]")
    factors = {}
    for key, levels in sorted(given.items(), key=lambda item: natural_order(str(item[0]))):
        with at(key):
            factors[name(key)] = _factor(name(key), levels)
    return factors


def _factor(path: str, levels: Any) -> Factor:
    is_named = isinstance(levels, Mapping)
    levels = levels if is_named or isinstance(levels, list) else [levels]
    if levels in ([], {}, [""]):
        raise Invalid("needs at least one level")
    factor: Factor = {}
    for key, value in levels.items() if is_named else enumerate(levels):
        if is_named and not isinstance(value, Mapping):
            cause = f"write a path with dots, as {path}.{key}: [...], or paths under a level's name"
            raise Invalid(cause, key)
        if (label := _label(key if is_named else value)) in factor:
            raise Invalid(f"the level {label} is listed twice", key)
        factor[label] = Level(key, dict(value) if is_named else {path: value})
    try:
        return dict(sorted(factor.items(), key=lambda item: _size(item[0])))
    except ValueError:
        return dict(sorted(factor.items(), key=lambda item: natural_order(item[0])))


def _size(label: str) -> float:
    """A time counts by its days, so that `10 days` comes before `2 weeks`."""
    count, rest = split_time(label) or (label, "")
    return in_days(float(count), unit) if (unit := only_unit(rest)) else float(label)


def _label(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_label(value[key])}" for key in sorted(value)) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_label, value))}]"
    try:
        return f"{number(value):.12g}"
    except Invalid:
        return "null" if value is None else str(value)


class ChainKeys:
    """These are all the paths that a chain file has or could have, such as
    nodes.shop.demand.high.
    """

    def __init__(self, data: Any) -> None:
        self.data = data
        self.paths = {".".join(words): keys for words, keys in _paths(ChainFile, data, (), ())}

    def find(self, path: str) -> KeyPath:
        if path in self.paths:
            return self.paths[path]
        ending = [known for known in self.paths if known.endswith(f".{path}")]
        raise Invalid(unknown("path", path, ending[:1] or self.paths))

    def changed(self, values: Mapping[KeyPath, Any]) -> Any:
        """Return the chain's keys with these values. A longer path is set after a shorter one."""
        data = _unshared(self.data)
        for keys in sorted(values, key=len):
            within = data
            key: Any
            for depth, key in enumerate(keys[:-1]):
                own = within[key] if isinstance(within, list) else within.get(key)
                if own is None and keys[0] == "nodes" and depth == 2:
                    own = _unshared((data.get("defaults") or {}).get(key))
                if isinstance(own, str) and own and isinstance(within, list):
                    own = {"from": own}
                elif isinstance(own, str) and own and key in ("history", "forecast"):
                    own = {"file": own}
                elif key == "initial_stock" and not isinstance(own, dict):
                    own = dict.fromkeys(("low", "high"), own or 0)
                within[key] = within = own if isinstance(own, dict | list) else {}
            within[keys[-1]] = _unshared(values[keys])
        return data


def _unshared(data: Any) -> Any:
    """Return a deep copy in which no two places hold the same object, as YAML's aliases can."""
    if isinstance(data, Mapping):
        return {key: _unshared(value) for key, value in data.items()}
    return list(map(_unshared, data)) if isinstance(data, list) else data


def _paths(
    model: type[Strict], data: Any, words: tuple[str, ...], keys: KeyPath
) -> Iterator[tuple[tuple[str, ...], KeyPath]]:
    """Yield each path's words, and its keys. A lane goes by its name, or by its place from 1."""
    for field_name, field in model.model_fields.items():
        key = field.alias or field_name
        own = data.get(key) if isinstance(data, Mapping) else None
        yield (*words, key), (*keys, key)
        if (inner := _model_in(field.annotation)) is None:
            continue
        members: list[tuple[tuple[str, ...], KeyPath, Any]] = [((), (), own)]
        if key == "nodes":
            nodes = own.items() if isinstance(own, Mapping) else ()
            members = [((str(node),), (node,), each) for node, each in nodes]
        elif key == "suppliers":
            members = []
            for index, lane in enumerate(own if isinstance(own, list) else ()):
                called = lane.get("name") or lane.get("from") if isinstance(lane, Mapping) else lane
                members += [((str(word),), (index,), lane) for word in (called, index + 1) if word]
        for word, place, each in members:
            yield from _paths(inner, each, (*words, key, *word), (*keys, key, *place))


def _model_in(annotation: Any) -> type[Strict] | None:
    if isinstance(annotation, type) and issubclass(annotation, Strict):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
