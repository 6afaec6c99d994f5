"""Fill in a user's settings with the defaults, and check them against the schema."""

import difflib
import math
from collections.abc import Iterator, Mapping
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from stormtail.errors import InputError
from stormtail.settings.schema import Tree, defaults, is_group, schema


def complete(*layers: Mapping[str, Any]) -> Tree:
    """Every setting: the defaults, overlaid with each layer in turn. A bad setting raises an `InputError`."""
    settings = defaults()
    for layer in layers:
        settings = _overlay(settings, layer, schema())
    faults = [_explain(error) for error in Draft202012Validator(schema()).iter_errors(settings)]
    faults = faults or [*_non_finite(settings, ""), *_conflicts(settings)]
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))
    if settings["name"] is None:
        settings["name"] = "demo" if settings["input"]["files"] is None else "analysis"
    return settings


def _overlay(base: Any, layer: Any, node: Tree) -> Any:
    if is_group(node) and layer is None:  # a heading whose keys are all commented out
        return base
    if not (is_group(node) and isinstance(base, Mapping) and isinstance(layer, Mapping)):
        if node.get("type") == "integer" and isinstance(layer, float) and layer.is_integer():
            return int(layer)
        return layer
    known = node["properties"]
    return {**base, **{key: _overlay(base.get(key), layer[key], known.get(key, {})) for key in layer}}


def _all_keys(node: Tree, prefix: str = "") -> Iterator[str]:
    for key, child in node.get("properties", {}).items():
        yield prefix + key
        yield from _all_keys(child, f"{prefix}{key}.")


def _nearest_key(unknown: str) -> str:
    """The known key that is spelt most alike, in whole or, for one under the wrong heading, in its end."""

    def likeness(key: str) -> float:
        whole = difflib.SequenceMatcher(None, unknown, key).ratio()
        end = difflib.SequenceMatcher(None, unknown.split(".")[-1], key.split(".")[-1]).ratio()
        return whole + 2 * end

    return max(_all_keys(schema()), key=likeness)


def _explain(error: ValidationError) -> str:
    path = [str(part) for part in error.absolute_path]
    if error.validator == "additionalProperties":
        unknown = [".".join([*path, str(key)]) for key in error.instance if key not in error.schema["properties"]]
        return "\n".join(
            f'Settings: "{key}" is not a setting. The nearest known one is "{_nearest_key(key)}"'
            + (", written as nested keys." if key == _nearest_key(key) else ".")
            for key in unknown
        )
    node = schema()
    while path and path[0] in node.get("properties", {}) and "description" in node["properties"][path[0]]:
        node = node["properties"][path.pop(0)]
    key = ".".join(str(part) for part in error.absolute_path)
    cause = f"{error.instance!r} is not allowed" if error.validator in ("anyOf", "pattern") else error.message
    cause = cause if len(cause) < 200 else f"{cause[:80]} … {cause[-80:]}"
    return f"Settings, {key}: {cause}. {node.get('description', '')}".strip()


def _non_finite(value: Any, key: str) -> Iterator[str]:
    """YAML's .nan passes every bound of a schema."""
    if isinstance(value, float) and not math.isfinite(value):
        yield f"Settings, {key}: {value} is not a finite number."
    elif isinstance(value, Mapping):
        for name, child in value.items():
            yield from _non_finite(child, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for child in value:
            yield from _non_finite(child, key)


def _conflicts(settings: Tree) -> Iterator[str]:
    """Values that are each allowed, but not together."""
    if settings["whitening"]["mode"] == "fixed" and not isinstance(settings["threshold"], str):
        yield (
            "Settings, threshold: whitened peaks are not in metres, so whitening.mode: fixed needs a "
            "percentile or a count, such as threshold: 75%."
        )
    lower, upper = settings["whitening"]["band"]
    if lower >= upper:
        yield "Settings, whitening.band: the first quantile must be below the second."
    if settings["fit"]["model"] == "ntps" and settings["fit"]["estimator"] not in ("auto", "bayes", "ml"):
        yield "Settings, fit.estimator: ntps is fitted by bayes or by penalised ml. Choose one, or another fit.model."
    edges = settings["criteria"]["sectors"]
    if isinstance(edges, list):
        turns = [(after - before) % 360 for before, after in zip(edges, [*edges[1:], edges[0]], strict=True)]
        if round(sum(turns), 6) != 360 or 0 in turns[:-1]:
            yield "Settings, criteria.sectors: list the edges clockwise, once round the circle at most."
