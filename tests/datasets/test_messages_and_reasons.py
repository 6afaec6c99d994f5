import json

import pytest
import xarray as xr

from stormtail.datasets.messages import grave_warning, messages_of, warning, with_messages
from stormtail.datasets.reasons import CRITERIA_CODES, PRODUCT_CODES, Reason
from stormtail.quantities import HS
from stormtail.report.chapters.design_values import gravest_first


def test_a_grave_warning_keeps_its_rank_in_a_dataset_and_is_listed_first():
    stored = with_messages(xr.Dataset(), new=[warning("one", "Slight."), grave_warning("two", "Grave.")])
    assert gravest_first((HS, each) for each in messages_of(stored)) == ["Grave.", "Slight."]


def test_a_message_that_was_stored_without_a_rank_opens():
    fields = {"kind": "warning", "code": "long_step", "text": "The step is long.", "place": ""}
    assert messages_of(xr.Dataset(attrs={"messages": json.dumps([fields])})) == [warning("long_step", fields["text"])]


@pytest.mark.parametrize(
    ("codes", "released"),
    [
        (
            CRITERIA_CODES,
            "given too_few_exceedances no_fit no_directions too_few_storms no_exceedances too_frequent "
            "under_storm_level",
        ),
        (
            PRODUCT_CODES,
            "given no_fit no_times not_observed too_few_storms too_frequent storms_not_common over_ceiling "
            "too_few_events events_too_rare",
        ),
    ],
    ids=["criteria", "seasons"],
)
def test_files_number_their_reasons_as_released(codes, released):
    variable = codes.variable(("value",), [Reason[name.upper()] for name in released.split()])
    assert variable.values.tolist() == list(range(len(released.split())))
    assert variable.attrs["flag_meanings"].startswith(released)


def test_a_reason_that_a_file_has_no_code_for_is_refused():
    with pytest.raises(ValueError, match="OVER_CEILING"):
        CRITERIA_CODES.encode([Reason.GIVEN, Reason.OVER_CEILING])
