"""How files spell each quantity and its units, and which variable or column is therefore which.

To be read, a quantity needs an entry in `FORMS`, and its unit one in `UNITS`.
"""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from stormtail.datasets.messages import Message, warning
from stormtail.errors import InputError
from stormtail.ingest.source import Field, Hints, Indices, Values
from stormtail.quantities import DIRECTION, HS, PERIOD, WIND, Quantity


@dataclass(frozen=True)
class Candidate:
    """A variable or a column, as the file describes it."""

    name: str
    standard_name: str = ""
    long_name: str = ""
    bare_name: str = ""  # without the units that a column's name may end in


@dataclass(frozen=True)
class Form:
    """One way in which files give a quantity, such as the period as Tp. Its patterns are in order of preference."""

    quantity: Quantity
    standard_names: str  # patterns, with spaces between
    names: str  # patterns of `plain` names, with spaces between


_WAVE = "sea_surface_wave_"
_MOMENT = "sea_surface_(wind_)?wave_mean_period_from_variance_spectral_density_"

_PARTIAL_SEA = re.compile(
    r"^(?!.*(combined|total|and swell)).*(swell|\bwind ?(sea|wave)|partition|\b(sea|ww|ws|sw ?\d?|p ?\d)$)"
)
_NOT_WIND_AT_10_M = re.compile(r"\b(gusts?|dir|direction)\b|\b(?!10 ?m)\d\d+ ?(m|met(er|re)s?)\b(?! s)")
# Words in a name or a long name which show that it is not the quantity that it resembles.
_RULED_OUT_BY = {HS: _PARTIAL_SEA, DIRECTION: _PARTIAL_SEA, PERIOD: _PARTIAL_SEA, WIND: _NOT_WIND_AT_10_M}

FORMS = {
    "hs": Form(
        HS,
        f"{_WAVE}significant_height significant_height_of_wind_and_swell_waves",
        "hs|hm0|hmo|swh|vhm0|vavh|wvht|wvh|hsig|hsign|h13|htsgw(sfc|surface)?|wavehs|swanhs|(total)?(sig|sign|significant)?"
        "waveheight|(spectral)?significant(wave)?height(ofcombinedwindwavesandswell|ofwindandswellwaves)?",
    ),
    "direction": Form(
        DIRECTION,
        f"{_WAVE}(mean_)?(from|to)_direction {_WAVE}(mean_)?(from|to)_direction_at_variance_spectral_density_maximum",
        "mwd|vmdr|mdir|dirm|dm|thq|theta0|swandir|meandir(ection)?|meanwavedir(ection)?|wave(mean)?dir(ection)? "
        "dir|direction|theta dp|mdps|dirp|pdir|pwd|vped|wavedp|dirpw(sfc|surface)?|peak(wave)?dir(ection)?",
    ),
    "tp": Form(
        PERIOD,
        f"{_WAVE}period_at_variance_spectral_density_maximum",
        "tp|pp1d|vtpk|dpd|tpeak|wavetp|(wave)?peak(wave)?period|dominant(wave)?period "
        "tps|mpps|rtp|pwp|perpw(sfc|surface)?",
    ),
    "tz": Form(
        PERIOD,
        f"{_MOMENT}second_frequency_moment {_WAVE}zero_upcrossing_period",
        "tz|tm02|t02|tm2|mp2|vtm02|vtza|apd|wavetz|(mean)?zero(up|down)?crossing(wave)?period",
    ),
    "tm01": Form(PERIOD, f"{_MOMENT}first_frequency_moment", "tm01|t01|tm1|mp1"),
    "te": Form(PERIOD, f"{_MOMENT}inverse_frequency_moment", "te|tm10|tmm10|t0m1|vtm10|mwp|(wave)?energyperiod"),
    "period": Form(PERIOD, f"{_WAVE}(mean_)?period", "(mean)?(wave)?period|tm"),
    "peak_frequency": Form(
        PERIOD, f"{_WAVE}peak_frequency {_WAVE}frequency_at_variance_spectral_density_maximum", "fp"
    ),
    "wind": Form(WIND, "wind_speed", "w10|ws10|si10|10si|ff10|windspeed10m?|10mwindspeed wspd|ws|wnd|ff|wind(speed)?"),
    "east_wind": Form(WIND, "eastward_wind", "u10|10u|uwnd|ugrd|ucomponentofwind.*"),
    "north_wind": Form(WIND, "northward_wind", "v10|10v|vwnd|vgrd|vcomponentofwind.*"),
}

# For each unit in the table of quantities, those that a file may use: a pattern of their spellings, and their size.
UNITS = {
    HS.unit: {
        "m": ("m|met(er|re)s?|", 1.0),
        "cm": ("cm|centimet(er|re)s?", 0.01),
        "mm": ("mm|millimet(er|re)s?", 0.001),
        "ft": ("ft|feet|foot|pieds?|pies|fuss|fot|voet", 0.3048),
    },
    WIND.unit: {
        "m/s": ("ms1?|mps|mpers|met(er|re)s?(per)?s(ec|econd)?1?|", 1.0),
        "knots": ("kts?|kn|knots?", 1852 / 3600),
        "km/h": ("kmh1?|kph", 1 / 3.6),
        "mph": ("mph", 0.44704),
        "cm/s": ("cms1?", 0.01),
        "ft/s": ("fts1?", 0.3048),
    },
    DIRECTION.unit: {"radians": ("rad.*", 180 / np.pi), "degrees": (".*", 1.0)},
}

_HEIGHT_WORD = re.compile(r"\b(hs|hm0|swh|vhm0|hsig|wvht|significant wave height)\b")
_STATISTIC = re.compile(r"\b(max|maximum|min|qc|flag|quality|std|sd|error|count|uncertainty|status|dm|units?)\b")
_NOT_OF_WAVES = re.compile(r"^(?!.*\b(waves?|swell)\b).*\b(wind|current)\b")
_OTHER_QUANTITY = re.compile("wind_from|wind_to|sea_water|swell_wave|wind_wave_sig|partition")
_FLAG = "(qc|qf|quality|(qc|quality)?flags?)"
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def plain(name: str) -> str:
    """A name with no brackets, case or punctuation."""
    return re.sub(r"[\W_]", "", _BRACKETS.sub("", unicodedata.normalize("NFKC", name)).casefold())


def identify(path: Path, candidates: Sequence[Candidate], hints: Hints, noun: str) -> dict[str, int]:
    """The index of the candidate for each form that the file has: by standard name, name, then long name."""
    found = {}
    for form in FORMS:
        matches = _best(form, candidates)
        if form == "hs" and len(matches) > 1 and not hints.variables.get("hs"):
            names = " and ".join(f'"{candidates[index].name}"' for index in matches[:6])
            fault = f"{path}: the {noun}s {names} could each be Hs"
            raise InputError(f"{fault}. Name one in input.variables.hs.", ["input.variables"])
        if matches:
            found[form] = matches[0]
    for form, wanted in hints.variables.items():
        if wanted is None or form == "time":
            continue
        index = named(path, wanted, [candidate.name for candidate in candidates], form)
        displaced = [other for other in FORMS if other != form and FORMS[other].quantity.name == form]
        for other in (form, *displaced):
            found.pop(other, None)
        if index is not None:
            kinds = (kind for kind in displaced if form == "period" and _best(kind, [candidates[index]]))
            found = {other: taken for other, taken in found.items() if taken != index} | {next(kinds, form): index}
    return found


@lru_cache(maxsize=4096)
def forms_of(candidate: Candidate) -> dict[str, int]:
    """The forms that a candidate could be, each with the rank of the match: the lower, the surer."""
    words = _words(candidate.bare_name or candidate.name)
    described = (words, _words(candidate.long_name))
    standard_name = candidate.standard_name or (candidate.bare_name if candidate.bare_name.count("_") > 2 else "")
    is_other = _OTHER_QUANTITY.search(standard_name)
    name = re.sub("(?<=..)(coming|going)?(from|to|towards)$", "", plain(candidate.bare_name or candidate.name))
    # A label may give both forms, as in "Period at the peak (Tp)".
    aliases = [plain(text) for text in (candidate.long_name, *_BRACKETS.findall(candidate.name))]
    forms = {}
    for form, spelling in FORMS.items():
        unless = _RULED_OUT_BY.get(spelling.quantity)
        if (unless and any(map(unless.search, described))) or (form == "hs" and _STATISTIC.search(words)):
            continue
        if form == "direction" and not standard_name.startswith(_WAVE) and any(map(_NOT_OF_WAVES.search, described)):
            continue
        passed = [bool(re.fullmatch(pattern, standard_name)) for pattern in spelling.standard_names.split()]
        if not is_other:
            loosely = form == "hs" and bool(_HEIGHT_WORD.search(words))
            passed += [loosely or bool(re.fullmatch(pattern, name)) for pattern in spelling.names.split()]
            passed += [any(re.fullmatch(pattern, alias) for alias in aliases) for pattern in spelling.names.split()]
        if any(passed):
            forms[form] = passed.index(True)
    return forms


def stated_unit(field: Field, quantity: Quantity) -> str | None:
    """The key in `UNITS` of the unit that a field states, or None if that is not a unit of this quantity."""
    bare = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", field.units).casefold())
    return next((unit for unit, (spelt, _) in UNITS[quantity.unit].items() if re.fullmatch(spelt, bare)), None)


def named(path: Path, wanted: str, names: Sequence[str], form: str) -> int | None:
    """Where the name from `input.variables` stands. Case and units matter only where they tell names apart."""
    for spelling in (str, str.casefold, plain):
        matches = [index for index, name in enumerate(names) if spelling(name) == spelling(wanted) != ""]
        if len(matches) > 1:
            raise InputError(
                f'{path}: {len(matches)} names match input.variables.{form}, "{wanted}". '
                "Give the name in full, or rename one in the file.",
                ["input.variables"],
            )
        if matches:
            return matches[0]
    return None


def unapplied_flags(hs: str, names: Sequence[str]) -> list[Message]:
    """A warning if Hs has quality flags beside it. Each provider has its own codes, so none is acted on."""
    flags = [name for name in names if re.fullmatch(f"({re.escape(plain(hs))}|hs)?{_FLAG}|{_FLAG}hs", plain(name))]
    text = f"The quality flags in {listing(flags)} were not applied. Remove from the input any Hs that they reject."
    return [warning("flags_not_applied", text)] if flags else []


def listing(names: Sequence[str], near: str = "hs") -> str:
    """Names in quotes, for a message. Of more than 20, only those most like `near` are given."""
    shown = names if len(names) <= 20 else difflib.get_close_matches(near, names, 20, 0)
    return ", ".join(f'"{name[:40]}"' for name in shown) + (", …" if len(shown) < len(names) else "")


def convention(*descriptions: str) -> str | None:
    """Whether directions are `cartesian` or else, by the first description that says, coming `from` or going `to`."""
    if any(re.search(r"\b(cartesian|(anti|counter) ?clockwise)\b", _words(text)) for text in descriptions):
        return "cartesian"
    for description in descriptions:
        words = re.sub(
            r"(clockwise|relative|respect|referred) (from|to)|(from|to) (true |the )?north", "", _words(description)
        )
        if re.search(r"\b(to direction|going to|towards?|travell?ing to|oceanographic)\b|\bto\s*$", words):
            return "to"
        if re.search(r"\b(from direction|coming from|meteorological|nautical)\b|\bfrom\s*$", words):
            return "from"
    return None


def _words(text: str) -> str:
    return " ".join(re.sub(r"[\W_]", " ", text.casefold()).split())


def _best(form: str, candidates: Sequence[Candidate]) -> list[int]:
    """The candidates that share the best match to a form."""
    ranks = [forms_of(candidate).get(form) for candidate in candidates]
    best = min((rank for rank in ranks if rank is not None), default=-1)
    return [index for index, rank in enumerate(ranks) if rank == best]


def with_derived(fields: dict[str, Field]) -> dict[str, Field]:
    """The fields, with wind components turned into a speed and a peak frequency into Tp, where the file lacks these."""
    fields = dict(fields)
    east, north, frequency = (fields.pop(form, None) for form in ("east_wind", "north_wind", "peak_frequency"))
    if east and north:

        def speed(rows: Indices, cells: Indices) -> Values:
            return np.hypot(east.read(rows, cells), north.read(rows, cells))

        fields.setdefault("wind", replace(east, label=f"{east.label} with {north.label}", read=speed))
    if frequency:

        def period(rows: Indices, cells: Indices) -> Values:
            with np.errstate(divide="ignore", over="ignore"):
                return 1 / frequency.read(rows, cells)

        fields.setdefault("tp", Field(f"the reciprocal of {frequency.label}", "s", period))
    return fields
