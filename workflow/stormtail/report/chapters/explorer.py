"""The data behind the interactive map."""

import base64
import zlib
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from stormtail.datasets.reasons import CRITERIA_CODES
from stormtail.quantities import Quantity
from stormtail.report.analysis import Analysis
from stormtail.report.render.blocks import Block, Explorer, Section
from stormtail.report.render.maps import LAND, NO_VALUE, SEQUENTIAL
from stormtail.wording import years_adjective, years_text

_BEYOND = 2**30  # among the packed integers this stands for infinity, and its negative for NaN
_MAX_CRITERIA = 1_500_000  # about 10 MB of the page
_MIN_PERIODS = 6
_COLOURS = 128


def explorer_section(analysis: Analysis) -> Section:
    """The map on which the reader picks a return period, a sector and a location."""
    periods = _periods_that_fit(analysis)
    use = "Pick a return period and a sector."
    if analysis.locations > 1:
        use += (
            " Click a location, or move with the arrow keys, for its table and curve. Hatched locations have no value"
        )
        use += ", and land is beige." if len(analysis.basemap.land) else "."
    unit = f"{analysis.quantity.noun.capitalize()}s are in {analysis.quantity.unit.name}."
    blocks: list[Block] = [
        f"{use} {analysis.definition}{analysis.predictive_definition} {analysis.interval_definition} {unit}"
    ]
    if len(periods) < len(analysis.periods):
        blocks.append(
            f"To keep this file small, the map has {len(periods)} of the {len(analysis.periods)} return periods. "
            "criteria.csv has them all."
        )
    return Section("Explore", [*blocks, Explorer(_content(analysis, periods))])


def _periods_that_fit(analysis: Analysis) -> list[float]:
    room = max(_MAX_CRITERIA // (len(analysis.sectors) * analysis.locations), _MIN_PERIODS)
    if len(analysis.periods) <= room:
        return analysis.periods
    spread = np.linspace(0, len(analysis.periods) - 1, room - 1).round().astype(int)
    return sorted({analysis.period, *(analysis.periods[index] for index in spread)})


def _content(analysis: Analysis, periods: list[float]) -> dict[str, Any]:
    basemap, quantity = analysis.basemap, analysis.quantity
    predictive = {"predictive": "Predictive level"} if analysis.has_predictive else {}
    levels = ["return_value", "lower", "upper", *predictive]
    criteria = analysis.criteria[[*levels, "reason"]]
    criteria = criteria.sel(return_period=periods, sector=list(analysis.sectors))
    criteria = criteria.transpose("return_period", "sector", "location")
    arrays = {name: _fixed_point(criteria[name].values, quantity) for name in levels}
    arrays |= {name: np.rint(1e6 * getattr(basemap, name)) for name in ("centres", "sea", "land")}
    bounds = {"lower": "Lower bound", "upper": "Upper bound"} if analysis.level else {}
    return {
        "quantity": {"symbol": quantity.symbol, "unit": quantity.unit.symbol, "decimals": quantity.printed_decimals},
        "level": analysis.level,
        "periods": [{"years": each, "name": years_text(each), "adjective": years_adjective(each)} for each in periods],
        "period": periods.index(analysis.period),
        "sectors": list(analysis.sectors.values()),
        "layers": [["return_value", "Return value"], *predictive.items(), *bounds.items()],
        "reasons": CRITERIA_CODES.explanations,
        "sites": [{"name": site.name, "location": site.location} for site in analysis.sites],
        "beyond": _BEYOND,
        "map": {
            "extent": [float(edge) for edge in basemap.extent],
            "height": basemap.height,
            "placed": basemap.placed,
            "corners": basemap.sea.shape[1],
            "palette": [to_hex(colour) for colour in colormaps[SEQUENTIAL](np.linspace(0, 1, _COLOURS))],
            "colours": {"land": LAND, "noValue": NO_VALUE},
        },
        "arrays": {name: _pack(values) for name, values in (arrays | {"reason": criteria["reason"].values}).items()},
    }


def _fixed_point(values: np.ndarray, quantity: Quantity) -> np.ndarray:
    """Values as whole numbers of their last printed decimal, such as centimetres for Hs."""
    # The long product is exact, so that a value such as 8.305 rounds as it does in the printed tables.
    steps = np.rint(values.astype(np.longdouble) * 10**quantity.printed_decimals)
    return np.nan_to_num(np.clip(steps, -_BEYOND, _BEYOND), nan=-_BEYOND)


def _pack(integers: ArrayLike) -> str:
    return base64.b64encode(zlib.compress(np.asarray(integers).astype("<i4").tobytes(), 4)).decode()
