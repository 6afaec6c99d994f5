"""Made-up records of several quantities at one place, taken through the chain as one run."""

from dataclasses import replace

import numpy as np
import xarray as xr

from stormtail import api
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.in_memory import batches_of_fit
from stormtail.chain.site_view import ChainResults
from stormtail.chain.sites import choose_sites
from stormtail.chain.storm_times import StormSettings
from stormtail.chain.storms import find_storms
from stormtail.chain.tiles.view import Tiles
from stormtail.datasets.messages import messages_of
from stormtail.products.site_loop import analyse_sites
from stormtail.quantities import QUANTITIES
from stormtail.settings.completion import complete

START = np.datetime64("2000-01-01", "s")


def record_of(hours, duration, **series):
    """A record with these series, at so many hours after the start. A period is Tz."""
    record = xr.Dataset(
        {name: (("time", "location"), np.float32(values)[:, None]) for name, values in series.items()},
        coords={
            "time": START + np.round(3600 * np.asarray(hours)).astype("timedelta64[s]"),
            "lon": ("location", [2.0]),
            "lat": ("location", [56.0]),
        },
        attrs={"gaps": "missing"},
    )
    if "period" in record:
        record["period"].attrs["kind"] = "tz"
    duration = np.full(len(hours), duration, float)
    return record.assign(duration=("time", duration), years=("location", [duration.sum() / 8766]))


def fitted(record, quantity, level, periods, **settings):
    """The chain's omnidirectional results for one quantity, by the default route and with its draws."""
    record = record.assign_attrs(quantity=QUANTITIES[quantity].series.name)
    storms = find_storms(record, StormSettings.of(level=level, severity=quantity))
    fit = api.fit(storms, **settings)
    batches = batches_of_fit(storms, fit, complete(settings))
    criteria = compute_criteria(storms, fit, periods, 1, batches, with_predictive=True)
    return ChainResults(Tiles.whole(storms, fit, batches), criteria, choose_sites(storms, None), record)


def product(stage, results, others=None, **settings):
    """One product's result at the only site."""
    results = replace(results, others=others or {})
    return analyse_sites(results, stage.site_stage(results, complete(settings)))[0].isel(site=0)


def codes(result):
    return {message.code for message in messages_of(result)}
