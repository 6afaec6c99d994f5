"""The fit by `fit.estimator: bayes`: each member's posterior, and what the prior and the ceiling did to the answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import cf_attributes, quantity_of
from stormtail.datasets.ensembles import posterior_variables, untailed_models, whitening_rules
from stormtail.datasets.messages import Message, at_locations, grave_warning, note, warning
from stormtail.errors import InputError
from stormtail.quantities import USUAL_PERIOD
from stormtail.stats.arrays import Array
from stormtail.stats.direction.sectors import Sectors
from stormtail.stats.model.bayes import BayesFit, fit_bayes
from stormtail.stats.model.models import Ensemble, Model, tail_unit
from stormtail.stats.model.posterior import CEILING_PERIOD, Prior
from stormtail.stats.model.tails import TailRule
from stormtail.stats.returns.return_values import SectorRecord, return_values
from stormtail.stats.spatial.space import Space
from stormtail.stats.storms.storm_record import StormRecord

_PRIOR_DECIDES = 0.1  # the change in the 100-year value that earns a warning
_CEILING_DECIDES = 0.2  # the share of the posterior that it must remove to earn a warning
_CEILING_SETS_BOUND = 0.025  # the share that it must remove to earn a note
_UNLIKE_SCALES = 0.1  # the shortfall of the shared scale that earns a warning
_ANOTHER_KIND = 2.0  # standard deviations by which the data's shape lies above the prior's


def bayes_members(
    storms: xr.Dataset, rates: xr.Dataset, record: StormRecord, space: Space, rule: TailRule, prior: Prior
) -> tuple[list[Model], dict[str, Any], list[Message]]:
    """Fit every member of `rates`. Gives their central models, their further variables for fit.nc, and messages."""
    _check_ceiling(storms, record, prior)
    units = [tail_unit(record, whitening) for whitening in whitening_rules(rates)]
    fits = fit_bayes(record, space, untailed_models(rates), units, rule, prior)
    variables = posterior_variables([fit.posterior for fit in fits])
    for name, unit in (("shape", "1"), ("scale", rates["member_threshold"].attrs["units"])):
        values = [getattr(fit.from_data, name) for fit in fits]
        attrs = cf_attributes(f"GP {name} with no prior and no ceiling", unit)
        variables[f"member_data_{name}"] = (("member", "location"), values, attrs)
    warnings = _prior_messages(storms, record, fits, rates["member_weight"].values, prior)
    messages = [_describe(storms, prior), *warnings, *_sharing_warnings(storms, fits, rates["member_weight"].values)]
    return [fit.model for fit in fits], variables, messages


def _check_ceiling(storms: xr.Dataset, record: StormRecord, prior: Prior) -> None:
    quantity, largest = quantity_of(storms), np.fmax.reduce(record.peaks, axis=1)
    if prior.ceiling is not None and (reached := largest >= prior.ceiling).any():
        raise InputError(
            f"{at_locations(storms, reached)} the record reaches {quantity.format(np.nanmax(largest))}, which is not "
            f"under the ceiling of {quantity.format(prior.ceiling, 'g')}. If that peak is true, raise fit.ceiling or "
            "set it to null. If it is false, remove it from the input."
        )


def _describe(storms: xr.Dataset, prior: Prior) -> Message:
    text = f"The shape has a normal prior of mean {prior.shape_mean:g} and standard deviation {prior.shape_spread:g}"
    if prior.ceiling is None:
        return note("prior", f"{text}, and there is no ceiling.")
    ceiling = quantity_of(storms).format(prior.ceiling, "g")
    return note("prior", f"{text}. No weight is given to a tail whose {CEILING_PERIOD:,}-year value exceeds {ceiling}.")


def _sharing_warnings(storms: xr.Dataset, fits: Sequence[BayesFit], weights: Array) -> Iterator[Message]:
    """Say where a much shorter tail at another location pulls the scale down, since scales are shared as logarithms."""
    shortfall = weights @ np.nan_to_num([fit.scale_shortfall for fit in fits])
    if (lowered := shortfall > _UNLIKE_SCALES).any():
        yield warning(
            "unlike_scales",
            "the tail is shared among locations whose scales differ widely, as when depth limits the waves at one of "
            "them, so the values at the rougher ones may be too low. Compare with fit.model: single.",
            at_locations(storms, lowered),
        )


def _prior_messages(
    storms: xr.Dataset, record: StormRecord, fits: Sequence[BayesFit], weights: Array, prior: Prior
) -> Iterator[Message]:
    """Say where the prior or the ceiling, and not the record, decides the answer."""
    quantity, peaks = quantity_of(storms), SectorRecord.of(record, Sectors.parse(1))
    central = Ensemble(weights, [], [fit.model for fit in fits])
    value, from_data = (
        each.average(lambda model: return_values(model, peaks, np.array([USUAL_PERIOD])))[0, 0]
        for each in (central, replace(central, models=[fit.from_data for fit in fits]))
    )
    ceiling_share = np.nansum(central.shares * [fit.ceiling_share for fit in fits], axis=0)
    shape_conflict = np.nansum(central.shares * [fit.shape_conflict for fit in fits], axis=0)
    change: Array = np.nan_to_num(np.abs(value / from_data - 1))
    if (decided := change > _PRIOR_DECIDES).any():
        worst = int(change.argmax())
        yield grave_warning(
            "prior_decides",
            f"the prior decides the answer: the {USUAL_PERIOD:g}-year value is {quantity.format(value[worst])}, where "
            f"the data alone give {quantity.format(from_data[worst])}. "
            + (
                "If depth or fetch limits this sea, lower fit.shape_prior or fit.ceiling."
                if value[worst] > from_data[worst]
                else "Look at the largest storms, and at the cross-checks in the report."
            ),
            at_locations(storms, decided),
        )
    if (mixed := shape_conflict > _ANOTHER_KIND).any():
        yield grave_warning(
            "two_kinds_of_storm",
            "the largest storms look like another kind than the rest, such as hurricanes among winter storms, or they "
            "are false. One tail for both kinds may be too low. Fit the larger kind from a longer record of its own.",
            at_locations(storms, mixed),
        )
    if (capped := ceiling_share > _CEILING_DECIDES).any():
        yield grave_warning(
            "ceiling_decides",
            f"the ceiling decides the values for long return periods: it rules out up to "
            f"{ceiling_share.max():.0%} of the tails that the record and the prior allow. Check that "
            "fit.ceiling suits this sea.",
            at_locations(storms, capped),
        )
    elif (capped := ceiling_share > _CEILING_SETS_BOUND).any():
        text = f"the interval's upper bound at {CEILING_PERIOD:,} years is set by the ceiling, and not by the record."
        yield note("ceiling_sets_limit", text, at_locations(storms, capped))
