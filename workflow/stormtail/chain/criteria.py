"""The criteria stage: return values with their intervals, for all directions and each sector."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from stormtail.chain.intervals import are_posterior_draws
from stormtail.chain.passage_curves import PASSAGE, PEAK, rule_for
from stormtail.chain.sector_levels import SectorSolver
from stormtail.datasets.attributes import cf_attributes, on_locations, quantity_of
from stormtail.datasets.messages import Message, at_locations, note, warning, with_messages
from stormtail.datasets.reasons import CRITERIA_CODES
from stormtail.settings.schema import defaults
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.gp.pareto import REGULAR_SHAPE
from stormtail.stats.inference.return_limits import MAX_ERROR_RATIO

_DEFAULT_CONFIDENCE = defaults("bootstrap.level")
_FAR_BEYOND_RECORD = 20  # record lengths
_MIN_RESAMPLES = 200
_MIN_OUTSIDE = 2  # resamples that should fall outside an interval; with fewer, its limits are just the extremes


def compute_criteria(
    storms: xr.Dataset,
    fit: xr.Dataset,
    return_periods: Sequence[float],
    sectors: int | list[float],
    batches: Sequence[xr.Dataset] = (),
    confidence: float = _DEFAULT_CONFIDENCE,
    maxima: xr.Dataset | None = None,
    with_predictive: bool = False,
    sector_rule: str = "auto",
) -> xr.Dataset:
    """Solve for the return values and their limits, and withhold those that the data cannot give.

    Args:
        storms: The content of storms.nc.
        fit: The fit to those storms.
        return_periods: In years.
        sectors: Their number, or their edges.
        batches: What `bootstrap` gives. With none there are no limits.
        confidence: The level of the intervals.
        maxima: What `simulate_maxima` gives, to be included.
        with_predictive: Whether to include the predictive levels, which cost about as much as the limits.
        sector_rule: The setting `criteria.sector_rule`.

    Returns:
        The content of criteria.nc.
    """
    periods, parsed = np.sort(np.array(return_periods, dtype=float)), Sectors.parse(sectors)
    rule, about_rule = rule_for(storms, sector_rule)
    solver = SectorSolver(storms, fit, periods, batches, confidence, with_predictive)
    solve = solver.by_passage if rule == PASSAGE and len(parsed) > 1 else solver.by_peak
    solved = solve(parsed, None if maxima is None else maxima["maximum"])
    values, lower, upper, predictive = solved.levels
    dims, units = ("return_period", "sector", "location"), quantity_of(storms).unit.cf
    counted = (
        "storm peaks on record" if rule == PEAK else "storms on record; in a sector, those above the storm level in it"
    )
    variables = {
        "return_value": (dims, values, cf_attributes("level exceeded once in the return period, on average", units)),
        "lower": (dims, lower, cf_attributes("lower limit of the return value", units, level=confidence)),
        "upper": (dims, upper, cf_attributes("upper limit of the return value", units, level=confidence)),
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
        criteria["maximum"] = maxima["maximum"].copy(data=solved.maxima)
    notes = [
        *about_rule,
        *CRITERIA_CODES.notes(criteria["reason"].values, "no_value", "criteria"),
        _bootstrap_note(batches),
    ]
    warnings = [*_value_warnings(criteria, storms, fit), *_interval_warnings(criteria, batches)]
    return with_messages(criteria, fit, new=[*notes, *warnings])


def _coords(periods: np.ndarray, sectors: Sectors, direction: str) -> dict[str, tuple]:
    return {
        "return_period": ("return_period", periods, cf_attributes("return period", "year")),
        "sector": ("sector", sectors.names, cf_attributes(direction)),
        "sector_lower": ("sector", [0.0, *sectors.lower], cf_attributes("first edge, within the sector", "degree")),
        "sector_upper": ("sector", [360.0, *sectors.upper], cf_attributes("last edge, outside the sector", "degree")),
    }


def _bootstrap_note(batches: Sequence[xr.Dataset]) -> Message:
    if not batches:
        return note("no_intervals", "There are no intervals, since bootstrap.resamples is 0.")
    if are_posterior_draws(batches):
        draws = sum(batch.sizes["resample"] for batch in batches)
        return note("posterior_intervals", f"The intervals are quantiles of {draws:,} draws from the posterior.")
    shapes = np.concatenate([batch["shape"].values for batch in batches])
    return note(
        "intervals",
        f"The intervals come from {len(shapes)} {batches[0].attrs['method']} resamples. Of their {shapes.size:,} fits, "
        f"{np.count_nonzero(shapes < REGULAR_SHAPE):,} had a shape under {REGULAR_SHAPE} and took their standard error "
        f"at that shape, and {np.count_nonzero(np.isnan(shapes)):,} failed and were left out. "
        f"No resample's standard error is taken as under 1/{MAX_ERROR_RATIO} of the record's.",
    )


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
            "the model gives all sectors one tail. No sector is put under it, so a sheltered one may be too high"
            if criteria.attrs["sector_rule"] == PASSAGE
            else "all sectors share one tail and differ only in rate: a sheltered sector's values are too high, and "
            "an exposed one's too low"
        )
        text = f"The peaks are not whitened, so {effect}. The report's notes say why they are not whitened."
        yield warning("sectors_share_tail", text)


def _interval_warnings(criteria: xr.Dataset, batches: Sequence[xr.Dataset]) -> Iterator[Message]:
    resamples = sum(batch.sizes["resample"] for batch in batches)
    needed = max(_MIN_RESAMPLES, round(_MIN_OUTSIDE / (1 - criteria["lower"].attrs["level"])))
    if 0 < resamples < needed:
        text = f"Limits from {resamples} resamples are rough. Set bootstrap.resamples to {needed} or more."
        yield warning("few_resamples", text)
    if batches and batches[0].attrs["method"] == "parametric":
        yield warning(
            "parametric_intervals",
            "Parametric intervals take the fitted tail, the whitening and the rate of storms as true, so they may be "
            "too narrow. bootstrap.method: storm carries the doubt in those too.",
        )
    omni = criteria.isel(sector=0)
    if (loose := (omni["upper"] > 2 * omni["return_value"]).values).any():
        first = np.argmax(loose.any(axis=1))
        yield warning(
            "loose_upper_limit",
            f"the data hardly bound the {criteria['return_period'].values[first]:,g}"
            "-year value from above: the upper limit is over twice the value. Longer periods are looser still.",
            at_locations(criteria, loose[first]),
        )
