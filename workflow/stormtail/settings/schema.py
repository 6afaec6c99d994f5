"""The schema in workflow/schemas: the one description of every setting, and of its default."""

from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, Self

import yaml

from stormtail.paths import SCHEMAS

Tree = dict[str, Any]

FIXED_SEED = 0  # of the draws and simulations behind the criteria by bayes

# In the order of the manual.
_TOPICS = (
    *("input", "calibration", "quantities", "analysis", "seasons", "site", "joint", "turbine"),
    *("water_level", "working_conditions", "tiles", "backtest", "studies"),
)
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # the compiled one is ten times faster


@cache
def schema() -> Tree:
    """The whole schema, joined from its files: one a topic."""
    properties: Tree = {}
    for path in sorted(SCHEMAS.glob("*.schema.yaml"), key=lambda path: _topic_order(path.name)):
        properties |= yaml.load(path.read_bytes(), _LOADER)["properties"]
    for key, node in properties["input"]["properties"].items():
        of_measurements = node | {"description": f"As input.{key}, for the measurements."}
        properties["calibration"]["properties"].setdefault(key, of_measurements)
    return {"type": "object", "additionalProperties": False, "properties": properties}


def defaults(key: str = "") -> Any:
    """The default of a setting or of a group of them, such as `storms`. With no key, those of all the settings."""
    node = schema()
    for name in filter(None, key.split(".")):
        node = node["properties"][name]
    return _defaults(node)


class SettingsGroup:
    """The base of a frozen dataclass of the settings under one `key`. Its fields have no defaults of their own."""

    key: ClassVar[str]

    @classmethod
    def of(cls, **given: Any) -> Self:
        """These values, with the schema's defaults for all the others."""
        return cls(**defaults(cls.key) | given)


def subset(settings: Mapping[str, Any], *keys: str) -> Tree:
    """Only the named keys, such as `seed` or `criteria.sectors`, nested as they were."""
    chosen: Tree = {}
    for key in keys:
        *groups, leaf = key.split(".")
        source, target = settings, chosen
        for group in groups:
            source, target = source[group], target.setdefault(group, {})
        target[leaf] = source[leaf]
    return chosen


def is_group(node: Mapping[str, Any]) -> bool:
    """Whether this part of the schema is a heading over other settings, rather than one value."""
    return "properties" in node and "default" not in node


def _topic_order(file_name: str) -> tuple[int, str]:
    topic = file_name.split(".")[0]
    return (_TOPICS.index(topic) if topic in _TOPICS else len(_TOPICS), topic)


def _defaults(node: Tree) -> Any:
    if is_group(node):
        return {key: _defaults(child) for key, child in node["properties"].items()}
    return node["default"]
