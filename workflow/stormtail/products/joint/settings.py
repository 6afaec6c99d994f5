"""The settings of the joint stages."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from stormtail.products.joint.statistics.loads import Load, Term

MOST_RESAMPLES = 500  # more would hardly move the limits, and each simulates its own loads

Depth = float | Mapping[str, float] | None


@dataclass(frozen=True)
class JointSettings:
    events: str
    margins: str
    threshold: float | str
    design_probability: float
    depth: Depth
    load: Load
    units: str
    strength: float | None
    design_life: float
    resamples: int
    level: float
    seed: int

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """From complete settings, of which `joint`, `bootstrap` and `seed` are read."""
        load, bootstrap = dict(settings["joint"]["load"]), settings["bootstrap"]
        load["load"] = Load(tuple(Term(**term) for term in load.pop("terms")), load.pop("scatter"))
        resamples = min(bootstrap["resamples"], MOST_RESAMPLES)
        return cls(**settings["joint"] | load, resamples=resamples, level=bootstrap["level"], seed=settings["seed"])
