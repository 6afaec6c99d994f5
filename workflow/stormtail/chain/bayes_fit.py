"""The fit by `fit.estimator: bayes`: each member's posterior, the members' weights, and what the prior did to them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.attributes import cf_attributes, quantity_of
from stormtail.datasets.ensembles import posterior_variables, untailed_models, whitening_rules
from stormtail.datasets.messages import Message, at_locations, note, warning
from stormtail.errors import InputError
from stormtail.stats.arrays import Array
from stormtail.stats.model.bayes import BayesFit, fit_bayes
from stormtail.stats.model.models import tail_unit
from stormtail.stats.model.posterior import CEILING_PERIOD, Prior
from stormtail.stats.model.tails import TailRule
from stormtail.stats.spatial.space import Space
from stormtail.stats.storms.storm_record import StormRecord

_USUAL_PERIOD = 100.0  # years
_PRIOR_DECIDES = 0.1  # the change in the 100-year value that earns a warning
_CEILING_DECIDES = 0.2  # the share of the posterior that it must remove to earn a warning
_CEILING_SETS_LIMIT = 0.025
_ANOTHER_KIND = 2.0  # standard deviations by which the data's shape lies above the prior's


def bayes_members(
    storms: xr.Dataset, rates: xr.Dataset, record: StormRecord, space: Space, rule: TailRule, prior: Prior
) -> tuple[BayesFit, dict[str, Any], list[Message]]:
    """Fit every member of `rates`. Gives the fit, its further variables for fit.nc, and its messages."""
    _check_ceiling(storms, record, prior)
    units = [tail_unit(record, whitening) for whitening in whitening_rules(rates)]
    groups = rates["member_whitening_number"].values
    fit = fit_bayes(record, space, untailed_models(rates), units, groups, rates["member_weight"].values, rule, prior)
    dims = ("member", "location")
    variables = posterior_variables(fit.posteriors) | {
        "member_weight": ("member", fit.shares.mean(axis=1), rates["member_weight"].attrs),
        "member_share": (dims, fit.shares, cf_attributes("weight of the member at the location", "1")),
        "member_data_shape": (
            dims,
            [each.shape for each in fit.from_data],
            cf_attributes("GP shape with no prior and no ceiling", "1"),
        ),
        "member_data_scale": (
            dims,
            [each.scale for each in fit.from_data],
            cf_attributes("GP scale with no prior and no ceiling", rates["member_threshold"].attrs["units"]),
        ),
    }
    return fit, variables, [_describe(storms, prior), *_prior_messages(storms, record, fit, prior)]


def _check_ceiling(storms: xr.Dataset, record: StormRecord, prior: Prior) -> None:
    quantity, largest = quantity_of(storms), np.fmax.reduce(record.peaks, axis=1)
    if prior.ceiling is not None and (passed := largest >= prior.ceiling).any():
        raise InputError(
            f"{at_locations(storms, passed)} the record reaches {quantity.format(np.nanmax(largest))}, which is not "
            f"under the ceiling of {quantity.format(prior.ceiling, 'g')}. If that peak is true, raise fit.ceiling or "
            "set it to null. If it is false, remove it from the input."
        )


def _describe(storms: xr.Dataset, prior: Prior) -> Message:
    text = f"The shape has a normal prior of mean {prior.shape_mean:g} and standard deviation {prior.shape_spread:g}"
    if prior.ceiling is None:
        return note("prior", f"{text}, and there is no ceiling.")
    ceiling = quantity_of(storms).format(prior.ceiling, "g")
    return note("prior", f"{text}. No weight is given to a tail whose {CEILING_PERIOD:,}-year value passes {ceiling}.")


def _prior_messages(storms: xr.Dataset, record: StormRecord, fit: BayesFit, prior: Prior) -> Iterator[Message]:
    quantity = quantity_of(storms)
    value = fit.all_directions(fit.models, record, _USUAL_PERIOD)
    from_data = fit.all_directions(fit.from_data, record, _USUAL_PERIOD)
    change: Array = np.nan_to_num(np.abs(value / from_data - 1))
    if (decided := change > _PRIOR_DECIDES).any():
        worst = int(change.argmax())
        yield warning(
            "prior_decides",
            f"the prior decides the answer: the {_USUAL_PERIOD:g}-year value is {quantity.format(value[worst])}, where "
            f"the data alone give {quantity.format(from_data[worst])}. "
            + (
                "If depth or fetch limits this sea, lower fit.shape_prior or fit.ceiling."
                if value[worst] > from_data[worst]
                else "Look at the largest storms, and at the cross-checks in the report."
            ),
            at_locations(storms, decided),
        )
    if (mixed := fit.shape_conflict > _ANOTHER_KIND).any():
        yield warning(
            "two_kinds_of_storm",
            "the largest storms look like another kind than the rest, such as hurricanes among winter storms, or they "
            "are false. One tail for both kinds may be too low. Fit the larger kind from a longer record of its own.",
            at_locations(storms, mixed),
        )
    if (capped := fit.ceiling_share > _CEILING_DECIDES).any():
        yield warning(
            "ceiling_decides",
            f"the ceiling decides the values for long return periods: it rules out up to "
            f"{np.nanmax(fit.ceiling_share):.0%} of the tails that the record and the prior allow. Check that "
            "fit.ceiling suits this sea.",
            at_locations(storms, capped),
        )
    elif (capped := fit.ceiling_share > _CEILING_SETS_LIMIT).any():
        text = f"the upper limit at {CEILING_PERIOD:,} years is set by the ceiling, and not by the record."
        yield note("ceiling_sets_limit", text, at_locations(storms, capped))
