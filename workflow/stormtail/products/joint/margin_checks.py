"""What the fitted margins of wind and Hs expect of the events, for the plots that check them."""

import numpy as np
from scipy.stats import beta

from stormtail.products.joint.statistics.loads import JointModel
from stormtail.products.site_loop import Variables
from stormtail.quantities import HS, WIND
from stormtail.stats.arrays import Array

_POINTS = {"lower": 0.025, "median": 0.5, "upper": 0.975}

MARGIN_VARIABLES: Variables = {
    f"ranked_{quantity.name}_{name}": (
        ("event",),
        f"{100 * point:g}% point of the {quantity.long_name} of each rank, from the largest, by the fitted margin",
        quantity.unit.cf,
    )
    for quantity in (WIND, HS)
    for name, point in _POINTS.items()
} | {
    f"ranked_{quantity.name}_probability": (
        ("event",),
        f"fitted probability that an event exceeds the observed {quantity.long_name} of each rank, from the largest",
        "1",
    )
    for quantity in (WIND, HS)
}


def ranked_probabilities(count: int, point: float) -> Array:
    """A quantile of the exceedance probability of the largest, the next and so on, of so many independent events."""
    rank = np.arange(1, count + 1)
    return beta.ppf(point, rank, count + 1 - rank)


def check_margins(model: JointModel, events: Array) -> dict[str, Array]:
    """The MARGIN_VARIABLES, for the wind and Hs of the events, by (variable, event)."""
    found = {}
    for quantity, curve, values in zip((WIND, HS), (model.wind, model.hs), events, strict=True):
        for name, point in _POINTS.items():
            rates = model.events_a_year * ranked_probabilities(len(values), 1 - point)
            found[f"ranked_{quantity.name}_{name}"] = curve.level(rates)
        found[f"ranked_{quantity.name}_probability"] = curve.rate(np.sort(values)[::-1]) / model.events_a_year
    return found
