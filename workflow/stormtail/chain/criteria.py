"""The criteria stage: return values with their intervals, omnidirectional and by sector."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from stormtail.chain.fitted_model import DEFAULT_CONFIDENCE, FittedModel, fitted_model
from stormtail.chain.passage_curves import PASSAGE, PEAK, rule_for
from stormtail.chain.sector_levels import levels_by_passage, levels_by_peak
from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of
from stormtail.datasets.messages import Message, at_locations, note, warning, with_messages
from stormtail.datasets.reasons import CRITERIA_CODES
from stormtail.stats.direction.sectors import Sectors

_FAR_BEYOND_RECORD = 20  # record lengths
_MIN_RESAMPLES = 200
_MIN_OUTSIDE = 2  # resamples that should fall outside an interval; with fewer, its bounds are just the extremes
_NO_INTERVALS = note("no_intervals", "There are no intervals, since bootstrap.resamples is 0.")


def compute_criteria(
    storms: xr.Dataset,
    fit: xr.Dataset,
    return_periods: Sequence[float],
    sectors: int | list[float],
    batches: Sequence[xr.Dataset] = (),
    confidence: float = DEFAULT_CONFIDENCE,
    maxima: xr.Dataset | None = None,
    with_predictive: bool = False,
    sector_rule: str = "auto",
) -> xr.Dataset:
    """Solve for the return values and their intervals, and withhold those that the data cannot give.

    Args:
        storms: The content of storms.nc.
        fit: The fit to those storms.
        return_periods: In years.
        sectors: Their number, or their edges.
        batches: What `bootstrap` gives. With none there are no intervals.
        confidence: The level of the intervals.
        maxima: What `simulate_maxima` gives, to be included.
        with_predictive: Whether to include the predictive levels, which cost about as much as the intervals.
        sector_rule: The setting `criteria.sector_rule`.

    Returns:
        The content of criteria.nc.
    """
    periods, parsed = np.sort(np.array(return_periods, dtype=float)), Sectors.parse(sectors)
    rule, about_rule = rule_for(storms, sector_rule)
    model = fitted_model(storms, fit, batches, confidence)
    solve = levels_by_passage if rule == PASSAGE and len(parsed) > 1 else levels_by_peak
    solved, quantiles = solve(model, periods, parsed, None if maxima is None else maxima["maximum"], with_predictive)
    values, lower, upper, predictive = solved.given
    dims, units = ("return_period", "sector", "location"), quantity_of(storms).unit.cf
    counted = (
        "storm peaks on record" if rule == PEAK else "storms on record; in a sector, those above the storm level in it"
    )
    variables = {
        "return_value": (dims, values, cf_attributes("level exceeded once in the return period, on average", units)),
        "lower": (
            dims,
            lower,
            cf_attributes("lower bound of the return value's interval", units, level=confidence),
        ),
        "upper": (
            dims,
            upper,
            cf_attributes("upper bound of the return value's interval", units, level=confidence),
        ),
        "reason": CRITERIA_CODES.variable(dims, solved.reason),
        "storms": (dims[1:], solved.storms.astype(np.int32), cf_attributes(counted, "1")),
        "years": ("location", storms["years"].values.astype(float), cf_attributes("length of the record", "year")),
    }
    direction = "direction at the storm's peak" if rule == PEAK else "direction"
    criteria = on_locations(
        storms, variables, **_coords(periods, parsed, f"{direction}, {quantity_of(storms).heading}")
    )
    criteria.attrs |= {"sector_rule": rule} | {name: fit.attrs[name] for name in ("ceiling",) if name in fit.attrs}
    if with_predictive:
        meaning = "level exceeded once in the return period when the uncertainty of the fit is averaged in"
        criteria["predictive"] = (dims, predictive, cf_attributes(meaning, units))
    if maxima is not None:
        criteria["maximum"] = maxima["maximum"].copy(data=quantiles)
    notes = [
        *about_rule,
        *CRITERIA_CODES.notes(criteria["reason"].values, "no_value", "criteria"),
        model.interval_note if batches else _NO_INTERVALS,
    ]
    warnings = [*_value_warnings(criteria, storms, fit), *_interval_warnings(criteria, model)]
    return with_messages(criteria, fit, new=[*notes, *warnings])


def _coords(periods: np.ndarray, sectors: Sectors, direction: str) -> dict[str, tuple]:
    return {
        "return_period": ("return_period", periods, cf_attributes("return period", "year")),
        "sector": ("sector", sectors.names, cf_attributes(direction)),
        "sector_lower": ("sector", [0.0, *sectors.lower], cf_attributes("first edge, within the sector", "degree")),
        "sector_upper": ("sector", [360.0, *sectors.upper], cf_attributes("last edge, outside the sector", "degree")),
    }


def _value_warnings(criteria: xr.Dataset, storms: xr.Dataset, fit: xr.Dataset) -> Iterator[Message]:
    years = float(criteria["years"].median())
    if far := [f"{period:,g}" for period in criteria["return_period"].values if period > _FAR_BEYOND_RECORD * years]:
        yield warning(
            "far_beyond_record",
            f"Return periods of {' and '.join(far)} years lie far beyond the {years:.3g} years on record. Their values "
            "and intervals rest on the fitted tail holding that far.",
        )
    has_peak = storms[quantity_of(storms).name].notnull()
    known = float((has_peak & storms["direction"].notnull()).sum() / has_peak.sum()) if "direction" in storms else 0.0
    sector_values = criteria["return_value"][:, 1:].notnull().any(["return_period", "location"])
    if sector_values.any() and known < 0.95:
        yield warning(
            "peaks_lack_direction",
            f"Only {known:.0%} of the storm peaks have a direction. The sectors' values take the others to come from "
            "the same directions, and those for short periods may be too low.",
        )
    if sector_values.sum() > 1 and not (fit["member_whitening_offset"] != 0).any():
        effect = (
            "the model gives all sectors one tail. No sector's value may be lower than that tail gives, so a "
            "sheltered one may be too high"
            if criteria.attrs["sector_rule"] == PASSAGE
            else "all sectors share one tail and differ only in rate: a sheltered sector's values are too high, and "
            "an exposed one's too low"
        )
        text = f"The peaks are not adjusted for direction, so {effect}. The report's notes say why."
        yield warning("sectors_share_tail", text)


def _interval_warnings(criteria: xr.Dataset, model: FittedModel) -> Iterator[Message]:
    resamples, batches = model.draw_count, model.batches
    needed = max(_MIN_RESAMPLES, round(_MIN_OUTSIDE / (1 - model.confidence)))
    if 0 < resamples < needed:
        text = f"Intervals from {resamples} resamples are rough. Set bootstrap.resamples to {needed} or more."
        yield warning("few_resamples", text)
    if batches and batches[0].attrs["method"] == "parametric":
        yield warning(
            "parametric_intervals",
            "Parametric intervals take the fitted tail, the whitening and the rate of storms as true, so they may be "
            "too narrow. bootstrap.method: storm carries the uncertainty of those too.",
        )
    omni = criteria.isel(sector=0)
    if (loose := (omni["upper"] > 2 * omni["return_value"]).values).any():
        first = np.argmax(loose.any(axis=1))
        yield warning(
            "loose_upper_limit",
            f"the data hardly bound the {criteria['return_period'].values[first]:,g}"
            "-year value from above: the interval reaches over twice the value. Longer periods are looser still.",
            at_locations(criteria, loose[first]),
        )
