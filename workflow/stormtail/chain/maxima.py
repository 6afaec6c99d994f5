"""The Monte Carlo stage: quantiles of the largest storm peak in T years."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of
from stormtail.datasets.ensembles import ensemble_of
from stormtail.datasets.storm_arrays import record_of
from stormtail.stats.arrays import random_stream
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.returns.period_maxima import Draws, maximum_quantiles
from stormtail.stats.returns.return_values import SectorRecord

PROBABILITIES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def simulate_maxima(
    storms: xr.Dataset,
    fit: xr.Dataset,
    return_periods: Sequence[float],
    sectors: int | list[float],
    realisations: int,
    seed: int,
) -> xr.Dataset:
    """Simulate the largest storm peak in each return period, omnidirectional and by sector.

    Args:
        storms: The content of storms.nc.
        fit: The fit to those storms.
        return_periods: In years.
        sectors: Their number, or their edges.
        realisations: How many times each period is simulated.
        seed: Of the simulation.

    Returns:
        The variable `maximum` of criteria.nc.
    """
    peaks = SectorRecord.of(record_of(storms), Sectors.parse(sectors))
    periods = np.sort(np.array(return_periods, dtype=float))
    draws = Draws.make(peaks.sectors, realisations, random_stream(seed, "maxima"))
    quantiles = ensemble_of(fit).average(lambda model: maximum_quantiles(model, peaks, periods, PROBABILITIES, draws))
    attrs = cf_attributes(
        "quantile of the largest storm peak in the return period",
        quantity_of(storms).unit.cf,
        realisations=realisations,
    )
    return on_locations(
        storms,
        {"maximum": (("return_period", "probability", "sector", "location"), quantiles, attrs)},
        probability=("probability", PROBABILITIES, cf_attributes("probability of not being exceeded", "1")),
    )
