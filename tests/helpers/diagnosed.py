"""Made-up storms, taken through the chain as far as their diagnostics."""

from types import SimpleNamespace

import numpy as np
import xarray as xr
from scipy.stats import genpareto

from stormtail import api
from stormtail.chain.criteria import compute_criteria
from stormtail.chain.in_memory import batches_of_fit
from stormtail.chain.site_view import ChainResults
from stormtail.chain.tiles.view import Tiles
from stormtail.datasets.messages import messages_of, sentences
from stormtail.products.diagnostics.stage import site_stage
from stormtail.products.site_loop import analyse_sites
from stormtail.settings.completion import complete

START = np.datetime64("1990-01-01", "s")
YEAR = np.timedelta64(8766 * 3600, "s")


def gp_peaks(rng, size, shape=-0.1):
    return 4 + genpareto.rvs(shape, size=size, random_state=rng)


def storms_of(hs, years=30.0, **others):
    """From arrays by (storm) or (storm, location). The locations lie on a small grid."""
    variables = {name: np.reshape(each, (len(hs), -1)) for name, each in {"hs": hs, **others}.items()}
    cells = np.arange(variables["hs"].shape[1])
    return xr.Dataset(
        {name: (("storm", "location"), each) for name, each in variables.items()}
        | {"years": ("location", np.full(len(cells), years))},
        coords={"lon": ("location", 0.25 * (cells % 3)), "lat": ("location", 55 + 0.25 * (cells // 3))},
        attrs={"quantity": "hmp" if "hmp" in others else "hs"},
    )


def even_times(storms, years=30):
    return START + (np.arange(storms) + 0.5) / storms * years * YEAR


def diagnosed(storms, sites=None, sea_states=None, **settings):
    """The results for `sites`, {name: location}. `found` is the first site's row of the diagnostics."""
    sites = sites or {"A": 0}
    settings = {"bootstrap": {"resamples": 0}} | settings
    chosen = complete(settings)
    resampling, wanted = chosen["bootstrap"], chosen["criteria"]
    fit = api.fit(storms, **settings)
    batches = batches_of_fit(storms, fit, chosen)
    periods, sectors = wanted["return_periods"], wanted["sectors"]
    criteria = compute_criteria(storms, fit, periods, sectors, batches, resampling["level"], with_predictive=True)
    columns = {"location_index": ("site", list(sites.values())), "distance": ("site", np.zeros(len(sites)))}
    places = xr.Dataset(columns, coords={"site": list(sites)})
    results = ChainResults(Tiles.whole(storms, fit, batches), criteria, places, sea_states)
    (diagnostics,) = analyse_sites(results, site_stage(results, chosen))
    return SimpleNamespace(
        storms=storms,
        fit=fit,
        batches=batches,
        criteria=criteria,
        sites=places,
        diagnostics=diagnostics,
        found=diagnostics.isel(site=0),
        warnings=sentences(messages_of(diagnostics, kind="warning")),
        notes=sentences(messages_of(diagnostics, kind="note")),
    )
