"""A site's events, which are independent pairs of wind and Hs, and the margins that are fitted to them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from stormtail.chain.fitted_model import OMNIDIRECTIONAL, fitted_model
from stormtail.chain.site_view import Site
from stormtail.datasets.ensembles import is_bayes
from stormtail.ingest.source import YEAR_HOURS
from stormtail.products.joint.statistics.loads import Load, Term
from stormtail.products.joint.statistics.margins import (
    Leader,
    annual_probability,
    block_maxima,
    fit_gev,
    gev_curve,
    pearson_return_values,
    stretch_upwards,
)
from stormtail.products.site_loop import Findings, NoValueError
from stormtail.products.site_series import prior_for
from stormtail.quantities import HS, USUAL_PERIOD, WIND, Quantity
from stormtail.stats.arrays import Array, Integers, random_stream
from stormtail.stats.gp.pareto import MIN_EXCEEDANCES
from stormtail.stats.inference.resampling import Resampling
from stormtail.stats.logistic import by_rank
from stormtail.stats.model.posterior import Prior
from stormtail.stats.returns.exceedance_curves import ExceedanceCurve, rate_grid
from stormtail.stats.returns.tail_curves import TAIL_SHARE, tail_curve
from stormtail.wording import years_text

Priors = tuple[Prior | None, Prior | None]  # of the tails of wind and of Hs

_MAX_RESAMPLES = 500  # more would hardly move the interval, and each simulates its own loads
_LEADERS: dict[str, Leader] = {"blocks_hs": "hs", "blocks_wind": "wind", "blocks_both": "both"}
KINDS = ("storms", *_LEADERS)
_MIN_OBSERVED_SHARE = 0.9  # the share of a year that must be observed for its maximum to count
PEARSON = "Pearson III of annual maxima"
COMPARISONS = ("GP tail of the events", "GEV of the events", "GEV of annual maxima", PEARSON)
MAX_FIT_RATIO = 1.5  # times the return value of another fit to the same events
_MIN_YEARS = 10
_EXAMPLE_TERMS = ({"coefficient": 0.44, "wind": 2}, {"coefficient": 20.18, "hs": 2})  # one platform's base shear, in kN
_SPREAD_CONFIDENCE = 0.95  # not bootstrap.level, on which a probability of failure should not depend
_MAX_GEV_GAP = 0.1  # between the GEV's value and the GP's, at the length of the record


@dataclass(frozen=True)
class JointSettings:
    """The settings that the joint extremes and loads read."""

    events: str
    margins: str
    threshold: float | str
    design_probability: float
    load: Load
    is_example_load: bool  # the user set neither its terms nor a strength
    units: str
    strength: float | None
    design_life: float
    resamples: int
    confidence: float
    seed: int

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """Read the keys `joint`, `bootstrap` and `seed` of complete settings."""
        joint, load, bootstrap = settings["joint"], settings["joint"]["load"], settings["bootstrap"]
        return cls(
            **{key: joint[key] for key in ("events", "margins", "threshold", "design_probability")},
            **{key: load[key] for key in ("units", "strength", "design_life")},
            load=Load(tuple(Term(**term) for term in load["terms"] or _EXAMPLE_TERMS), load["scatter"]),
            is_example_load=load["terms"] is None and load["strength"] is None,
            resamples=min(bootstrap["resamples"], _MAX_RESAMPLES),
            confidence=bootstrap["level"],
            seed=settings["seed"],
        )


@dataclass(frozen=True)
class JointEvents:
    """The events at which both variables are known."""

    values: Array  # (variable, event): wind, then Hs
    times: np.ndarray | None
    a_year: float  # including any storms with no wind on record
    numbers: Integers  # among the `pool` from which a resample draws
    pool: int

    @property
    def count(self) -> int:
        return self.values.shape[1]

    def resamples(self, count: int, seed: int) -> Iterator[Self]:
        """Resample the events. Storms are drawn as for the criteria, so that wind, Hs and dependence vary together."""
        for number in range(count):
            picks = Resampling("storm", seed).storms(np.array([number]), self.pool)[0]
            values = self.values.repeat(np.bincount(picks, minlength=self.pool)[self.numbers], axis=1)
            yield replace(self, values=values, times=None, a_year=self.a_year * values.shape[1] / self.count)


def no_joint_values(code: str, reason: str) -> NoValueError:
    """The error that ends a site's joint analysis, with a note that gives this reason."""
    return NoValueError(code, f"there are no joint extremes or loads, since {reason}")


def all_events(site: Site) -> dict[str, JointEvents]:
    """The events of each kind that the input can give."""
    storms = site.storms
    if "wind" not in storms or storms["wind"].isnull().all():
        raise no_joint_values("no_wind", "there is no wind on record.")
    numbers = site.own_storms[np.isfinite(site.by_storm("wind")[site.own_storms])]
    values = np.array([site.by_storm("wind")[numbers], site.by_storm("hs")[numbers]], dtype=float)
    times = site.by_storm("time")[numbers] if "time" in storms.variables else None
    events = {"storms": JointEvents(values, times, site.storms_a_year, numbers, storms.sizes["storm"])}
    if site.sea_states is None:
        return events

    time, hs, wind = (site.series(name) for name in ("time", "hs", "wind"))
    hours = (time - time[0]) / np.timedelta64(1, "h")
    duration = site.series("duration")
    years = site.years * duration[np.isfinite(hs + wind)].sum() / duration[np.isfinite(hs)].sum()
    for kind, leader in _LEADERS.items():
        states, block_hs, block_wind = block_maxima(hours, hs, wind, leader)
        values, count = np.array([block_wind, block_hs], dtype=float), len(states)
        events[kind] = JointEvents(values, time[states], count / years, np.arange(count), count)
    return events


def annual_maxima(site: Site, events: JointEvents) -> Array:
    """The largest wind and Hs of the events in each whole calendar year, by (variable, year).

    There are none if a whole year has no event: its maximum is unknown, and to leave it out would bias the rest.
    """
    if events.times is None or np.isnat(events.times).any():
        return np.empty((2, 0))
    year = events.times.astype("datetime64[Y]")
    whole = np.arange(year.min() + 1, year.max())  # the first and the last may be part years
    states = site.sea_states
    if states is not None and states.attrs.get("gaps") != "calm":
        observed = site.series("duration") * np.isfinite(site.series("hs") + site.series("wind"))
        on_record, position = np.unique(site.series("time").astype("datetime64[Y]"), return_inverse=True)
        whole = on_record[np.bincount(position, observed) >= _MIN_OBSERVED_SHARE * YEAR_HOURS]
    if not np.isin(whole, year).all():
        return np.empty((2, 0))
    return np.array([events.values[:, year == each].max(axis=1) for each in whole]).reshape(-1, 2).T


@dataclass(frozen=True)
class Margins:
    """The exceedance curves of wind and Hs. A curve is None where it could not be fitted."""

    wind: ExceedanceCurve | None
    hs: ExceedanceCurve | None
    probabilities: Array  # (variable, event): of exceedance


def shares_criteria(site: Site, settings: JointSettings) -> bool:
    """Whether the Hs margin is the model behind the criteria."""
    return settings.events == "storms" and settings.margins == "gp" and site.quantity == HS


def margin_priors(site: Site, settings: JointSettings) -> list[Priors]:
    """The priors of the GP margins for the events, then for each resample. The likelihood route has none.

    A resample's prior has its mean drawn from the prior itself, so that the resamples scatter as the posterior does.
    With one mean for all they would scatter too little, most of all where the record says least.
    """

    def priors(quantity: Quantity) -> Sequence[Prior | None]:
        if not is_bayes(site.fit) or (quantity == HS and shares_criteria(site, settings)):  # the criteria have it
            return [None] * (1 + settings.resamples)
        prior, rng = prior_for(site, quantity), random_stream(settings.seed, f"{quantity.name} prior")
        means = rng.normal(prior.shape_mean, prior.shape_spread, settings.resamples)
        return [prior, *(replace(prior, shape_mean=each) for each in means)]

    return list(zip(priors(WIND), priors(HS), strict=True))


def fit_margins(
    events: JointEvents, margins: str, min_exceedances: int = MIN_EXCEEDANCES, priors: Priors = (None, None)
) -> Margins:
    """Fit both margins. With `gp` the probabilities come from ranks, so that a misfit cannot pass for dependence."""
    if margins == "gp":
        wind = tail_curve(events.values[0], events.a_year, min_exceedances, priors[0])
        hs = tail_curve(events.values[1], events.a_year, min_exceedances, priors[1])
        return Margins(wind, hs, by_rank(events.values))
    wind_fit, hs_fit = (fit_gev(values) for values in events.values)
    if wind_fit is None or hs_fit is None:
        return Margins(None, None, np.empty((2, 0)))
    probabilities = np.array([wind_fit.survival(events.values[0]), hs_fit.survival(events.values[1])])
    return Margins(gev_curve(wind_fit, events.a_year), gev_curve(hs_fit, events.a_year), probabilities.clip(1e-12))


def resampled_hs_curves(site: Site, own_curves: Sequence[ExceedanceCurve | None]) -> list[ExceedanceCurve | None]:
    """The criteria's curve of Hs for each resample of the events, given the curves fitted to those resamples alone.

    The criteria's resamples hold the same storms, and are spread out to reach their upper bound. Draws from a
    posterior need no spreading, but belong to no resample. The highest goes to the resample whose own Hs is highest,
    and so on down, so that Hs still varies with the wind and the dependence.
    """
    count = len(own_curves)
    model = fitted_model(site.storms, site.fit, [batch.sel(resample=slice(count - 1)) for batch in site.batches(count)])
    rates = rate_grid(site.storms_a_year, per_decade=4)
    periods = 1 / rates
    resampled = model.draws(periods)
    if is_bayes(site.fit):
        drawn = [site.curve_through(each[:, 0, 0], rates) for each in resampled]
        rising = np.argsort(_usual_levels(drawn))
        return [drawn[rising[rank]] for rank in np.argsort(np.argsort(_usual_levels(own_curves)))]
    # A studentised bound is wild near the storm level, and would be carried on to the longer periods.
    in_tail = rates <= TAIL_SHARE * site.storms_a_year
    upper = np.full(resampled.shape[1:], np.nan)  # (period, sector, location)
    values = np.full_like(upper[in_tail], site.curve(periods[in_tail])[:, None, None])
    upper[in_tail] = model.intervals(values, periods[in_tail], OMNIDIRECTIONAL, [_SPREAD_CONFIDENCE])[1, 0]
    return [site.curve_through(each[:, 0, 0], rates) for each in stretch_upwards(resampled, upper, _SPREAD_CONFIDENCE)]


def _usual_levels(curves: Sequence[ExceedanceCurve | None]) -> Array:
    """Each curve's 100-year value, by which they are ranked. A missing curve ranks highest."""
    return np.array([np.inf if curve is None else curve.level(1 / USUAL_PERIOD) for curve in curves])


def find_margins(
    site: Site, events: JointEvents, margins: Margins, settings: JointSettings, findings: Findings
) -> None:
    """Each variable's return values, beside those of other fits and of the criteria."""
    periods = site.periods
    findings.values["compared_wind"], findings.values["compared_hs"] = _comparisons(site, events, settings, findings)
    if margins.wind is None or margins.hs is None:
        name = "wind" if margins.wind is None else "Hs"
        raise NoValueError(
            "margin_not_fitted",
            f"there are no joint return values or loads, since the {settings.margins.upper()} margin of {name} could "
            f"not be fitted to the {events.count} events.",
        )
    wind, hs = margins.wind.return_values(periods), margins.hs.return_values(periods)
    if shares_criteria(site, settings):
        hs = np.where(np.isnan(site.return_values), np.nan, hs)
    findings.values |= {"wind": wind, "hs": hs}
    if (missing := np.isnan(wind + hs)).any():
        findings.note(
            "joint_events_too_rare", f"events are too rare to give a joint value at {years_text(*periods[missing])}."
        )
    for quantity, values in ((WIND, wind), (HS, hs)):
        if (beyond := values > quantity.valid_range[1]).any():
            findings.warn(
                f"{quantity.name}_margin_not_credible",
                f"the joint model's {quantity.long_name} is {quantity.format(values[beyond][0])} at "
                f"{years_text(periods[beyond][0])}, which is not credible: its tail is too heavy to carry that far. Do "
                "not use the loads from that period on, nor rely on their upper bounds for shorter ones.",
            )
    findings.messages.append(site.note_on_hs(hs, f"from a {settings.margins.upper()} fit to these events alone"))
    if settings.margins == "gev":
        _check_gev(site, events, margins, findings)


def _comparisons(site: Site, events: JointEvents, settings: JointSettings, findings: Findings) -> Array:
    """The return values by each of the COMPARISONS, by (variable, comparison, period)."""
    periods = site.periods
    compared = np.full((2, len(COMPARISONS), len(periods)), np.nan)
    kinds = ("gp",) if settings.events == "storms" else ("gp", "gev")  # storms are cut off at a level, as no GEV is
    for row, margins in enumerate(fit_margins(events, each) for each in kinds):
        for variable, curve in enumerate((margins.wind, margins.hs)):
            if curve is not None:
                compared[variable, row] = curve.return_values(periods)
    maxima = annual_maxima(site, events)
    if maxima.shape[1] < _MIN_YEARS:
        findings.note(
            "no_annual_maxima",
            f"there are no fits to annual maxima, which need {_MIN_YEARS} whole years and an event in every one.",
        )
        return compared
    periods = np.where(periods >= 1, periods, np.nan)  # shorter ones lie under nearly every annual maximum
    for variable, values in enumerate(maxima):
        if (gev := fit_gev(values)) is not None:
            compared[variable, 2] = gev.level(annual_probability(periods))
        if np.ptp(values) > 0:
            compared[variable, 3] = pearson_return_values(values, periods)
    return compared


def _check_gev(site: Site, events: JointEvents, margins: Margins, findings: Findings) -> None:
    """Warn of a GEV margin that strays from a GP tail: led by the many ordinary events, it can miss the largest."""
    tails = fit_margins(events, "gp")
    for name, gev, tail in (("wind", margins.wind, tails.wind), ("Hs", margins.hs, tails.hs)):
        if gev is not None and tail is not None:
            gap = gev.level(1 / site.years) / tail.level(1 / site.years) - 1
            if abs(gap) > _MAX_GEV_GAP:
                findings.warn(
                    "gev_misses_largest",
                    f"the GEV margin of {name} misses the largest events: its {site.years:.0f}-year value is "
                    f"{gap:+.0%} from that of a GP tail. Set joint.margins: gp.",
                )
            longest = site.periods.max()
            if (ratio := gev.level(1 / longest) / tail.level(1 / longest)) > MAX_FIT_RATIO:
                findings.warn(
                    "gev_runs_away",
                    f"the GEV margin of {name} runs away beyond the record: at {years_text(longest)} it is "
                    f"{ratio:.1f} times a GP tail. Set joint.margins: gp.",
                )
