"""The command `stormtail init`, which says what some files hold and writes settings for them."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from stormtail.errors import InputError
from stormtail.quantities import DEFAULT_QUANTITY, QUANTITIES, READ_QUANTITIES
from stormtail.settings.completion import complete, settings_of

if TYPE_CHECKING:
    import xarray as xr

SETTINGS_FILE = Path("stormtail.yaml")

INIT_OPTIONS = {  # of `init`: the input settings that a file may need before it can be read
    "units": "the unit of Hs, as m, cm or ft; without Hs, that of the others, such as knots",
    "years": "the record's length, for storm peaks",
    "gaps": "missing or calm",
    "directions": "from, to or cartesian",
    "period_kind": "tp, tz, tm01 or te",
    "date_order": "dmy, mdy or ymd",
    "variables": "names in the files, as in '{hs: VHM0}'",
    "region": "the area, as in '{lon: [-10, -9], lat: [39, 41]}'",
    "flags": "the quality flags to keep, as in '{Flag: [0]}', or none",
    "wind_height": "the height of the wind above the sea, in metres",
    "current_depth": "the one depth of the current to analyse, in metres",
    "repairs": "repairs to turn off, as in '{stuck: false}'",
}
_FEW_YEARS, _SMALL_SHARE = 5, 0.25  # a quantity with fewer years, and this share of the first one's, is left out
_SUGGESTIONS = """\
# sites: {{Platform: [{lon:g}, {lat:g}]}}  # [lon, lat] of each place that gets a sheet of its own
# threshold: auto  # or a percentile of the storm peaks (75%), a count (top 400) or metres (7)
# criteria:
#   return_periods: [1, 10, 50, 100, 1000, 10000]  # years
#   sectors: 8
# bootstrap:
#   resamples: 500  # 0 leaves the intervals out
"""


def init(files: list[str], typed: dict[str, str]) -> None:
    """Say what the files hold, and write settings that analyse them. `typed` are input settings, as YAML."""
    from stormtail.datasets.messages import messages_of, sentences
    from stormtail.ingest.clean.conversion import FIELD_NOTE_CODES
    from stormtail.settings.yaml_file import parse_settings

    given: dict[str, Any] = {"files": files[0] if len(files) == 1 else files}
    for key, value in typed.items():
        given |= parse_settings(f"{key}: {value}", option_flag(key))
    records, left_out = _read_each(given)
    print(f"Files: {len({name for each in records.values() for name in each['file_name'].values}):,}")
    for name, record in records.items():
        print(
            *([f"\n{QUANTITIES[name].symbol}:"] * (len(records) > 1)),
            *sentences(messages_of(record, kind="note")),
            sep="\n",
        )
        for warning in sentences(messages_of(record, kind="warning")):
            print(f"Warning: {warning}")
    series = [name for name, record in records.items() if "time" in record.dims]
    opposites = [each.name for each in READ_QUANTITIES if each.opposite_of and each.opposite_of.name in series]
    quantities = f"[{', '.join([*records, *opposites])}]"
    print(f"\nQuantities: {quantities[1:-1]}", *(f"Warning: {each}" for each in left_out), sep="\n")

    first = next(iter(records.values()))
    lon, lat = (float(first[axis].fillna(0)[first.sizes["location"] // 2]) for axis in ("lon", "lat"))
    found = sentences(note for note in messages_of(*records.values()) if note.code in FIELD_NOTE_CODES.values())
    text = (
        f"# Run with: stormtail run {SETTINGS_FILE}\n"
        "# Relative paths start at the working directory. Name only what differs from the defaults.\n\n"
        "name: analysis  # outputs go to results/<name>/\n\n"
        + textwrap.indent("".join(f"{note}\n" for note in found), "# ")
        + yaml.safe_dump({"input": given}, allow_unicode=True, sort_keys=False, width=1000)
        + "\n"
        + textwrap.indent("".join(f"{each}\n" for each in left_out), "# ")
        + f"quantities: {quantities}\n\n"
        + _SUGGESTIONS.format(lon=lon, lat=lat)
    )
    try:
        with SETTINGS_FILE.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{SETTINGS_FILE} exists already, and was left as it is. Move it away to make a new one."
        ) from None
    print(f"Wrote {SETTINGS_FILE}. Next: stormtail run {SETTINGS_FILE}")


def _read_each(given: dict[str, Any]) -> tuple[dict[str, "xr.Dataset"], list[str]]:
    """The outline of each quantity that can be read, and a sentence for each that is there but cannot."""
    from stormtail.ingest.clean.passed_over import AbsentError
    from stormtail.sea_states.reading import InputSettings, outline_sea_states

    records: dict[str, xr.Dataset] = {}
    faults: dict[str, InputError] = {}
    absent = []
    for quantity in (each for each in READ_QUANTITIES if not each.opposite_of):
        run = complete({"input": given, "quantities": [*records, quantity.name]})
        settings = InputSettings(**settings_of(quantity.name, run)["input"])
        try:
            record = outline_sea_states(settings, quantity)
        except InputError as error:
            is_named = bool((settings.variables or {}).get(quantity.name))
            if isinstance(error, AbsentError) and not is_named:
                absent.append(error)
            elif quantity is DEFAULT_QUANTITY or (isinstance(error, AbsentError) and is_named):
                raise _with_flags(error) from None
            else:
                faults[quantity.name] = error
            continue
        years = [float(each["years"].max()) for each in (*records.values(), record)]
        if years[-1] < min(_FEW_YEARS, _SMALL_SHARE * years[0]):
            faults[quantity.name] = InputError(f"It has only {years[-1]:.2g} years.")
        else:
            records[quantity.name] = record
    if not records:
        raise _with_flags([*faults.values(), *absent][0])
    return records, [f"The {name} is left out of the quantities. {error}" for name, error in faults.items()]


def _with_flags(error: InputError) -> InputError:
    """An error that also says which flags of the command give the settings that it names."""
    flags = [f"input.{key} is {option_flag(key)}" for key in INIT_OPTIONS if f"input.{key}" in error.settings]
    return InputError(f"{error}\nFor stormtail init, {' and '.join(flags)}." if flags else str(error))


def option_flag(key: str) -> str:
    """The flag of `stormtail init` that gives an input setting, such as --wind-height."""
    return f"--{key.replace('_', '-')}"
