"""How files spell each quantity and its units, and what a variable or column could therefore be.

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

from stormtail.errors import InputError
from stormtail.ingest.source import AT_DEPTH, Field
from stormtail.quantities import (
    CURRENT,
    CURRENT_DIRECTION,
    DIRECTION,
    HS,
    NEGATIVE_SURGE,
    PERIOD,
    SURGE,
    TIDE,
    WIND,
    WIND_DIRECTION,
    Quantity,
)


@dataclass(frozen=True)
class Candidate:
    """A variable or a column, as the file describes it."""

    name: str
    standard_name: str = ""
    long_name: str = ""
    bare_name: str = ""  # without the units that a column's name may end in
    units: str = ""
    is_documented: bool = False  # its standard name is from its provider's documents, which overrule its name
    is_partial: bool = False  # its provider has it as only a part of the sea
    is_preferred: bool = False  # its provider's first choice, where several could be Hs

    @property
    def own_name(self) -> str:
        """The name without any units."""
        return self.bare_name or self.name


@dataclass(frozen=True)
class Form:
    """One way in which files give a quantity, such as the period as Tp. Its patterns are in order of preference."""

    quantity: Quantity
    standard_names: str  # patterns, with spaces between
    names: str  # patterns of `plain` names, with spaces between

    def rank(self, standard_name: str, *tiers: Sequence[str]) -> int | None:
        """The place of the first pattern that fits: the standard name, then each tier of plain names. None if none."""
        tests = [(pattern, [standard_name]) for pattern in self.standard_names.split()]
        tests = [*tests, *((pattern, list(names)) for names in tiers for pattern in self.names.split())]
        fits = [any(re.fullmatch(pattern, text) for text in texts) for pattern, texts in tests]
        return fits.index(True) if any(fits) else None


_WAVE = "sea_surface_wave_"
_MOMENT = "sea_surface_(wind_)?wave_mean_period_from_variance_spectral_density_"

_PARTIAL_SEA = re.compile(
    r"^(?!.*(combined|total|and swell)).*(swell|\bwind ?(sea|wave)|partition|\b(sea|ww|ws|sw ?\d?|p ?\d)$)"
)
_NOT_WAVE_PERIOD = re.compile(f"{_PARTIAL_SEA.pattern}|precipitation")  # ERA5 has rain as tp
_NOT_MEAN_WIND = re.compile(r"\b(gusts?|dir|direction|max|maximum)\b")
# Words in a name or a long name which show that it is not the quantity that it resembles.
_RULED_OUT_BY = {HS: _PARTIAL_SEA, DIRECTION: _PARTIAL_SEA, PERIOD: _NOT_WAVE_PERIOD, WIND: _NOT_MEAN_WIND}

WAVE_FORMS = {  # of the sea states, with the wind beside them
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
        "dir|direction|theta dp|mdps|dirp|pdir|pkdir|pwd|vped|wavedp|dirpw(sfc|surface)?|peak(wave)?dir(ection)?",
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
    "east_wind": Form(WIND, "eastward_wind", "u10|10u|u10m|uwnd|ugrd|ucomponentofwind.*"),
    "north_wind": Form(WIND, "northward_wind", "v10|10v|v10m|vwnd|vgrd|vcomponentofwind.*"),
    "wind_direction": Form(
        WIND_DIRECTION, "wind_(from|to)_direction", "wdir|wd|(d|dd|wd|wdir)10|dwi|wnddir|winddir(ection)?(10m?)?"
    ),
}

_FLOW = "(sea|ocean|water|total|residual)?(currents?|curr?)"
_LAYER = "(surface_|barotropic_|baroclinic_)?"
WATER_FORMS = {  # matched to a name without its depth
    "current": Form(
        CURRENT,
        "sea_water_speed",
        f"{_FLOW}(speed|spd|sp|s|vel|velocity|mag|magnitude)|cspd|hcsp|(sea)?water(speed|velocity) {_FLOW}|cs",
    ),
    "east_current": Form(
        CURRENT,
        f"{_LAYER}eastward_sea_water_velocity(_assuming_no_tide)? {_LAYER}(sea_water_x|x_sea_water)_velocity",
        f"utotal uo|ewct|wateru|ueastward|{_FLOW}(u|e|east(ward)?)|(u|east(ward)?){_FLOW}(velocity|speed)?"
        "|(eastward|u)(sea)?watervelocity",
    ),
    "north_current": Form(
        CURRENT,
        f"{_LAYER}northward_sea_water_velocity(_assuming_no_tide)? {_LAYER}(sea_water_y|y_sea_water)_velocity",
        f"vtotal vo|nsct|waterv|vnorthward|{_FLOW}(v|n|north(ward)?)|(v|north(ward)?){_FLOW}(velocity|speed)?"
        "|(northward|v)(sea)?watervelocity",
    ),
    "current_direction": Form(
        CURRENT_DIRECTION,
        "sea_water_(velocity_)?(from|to)_direction|direction_of_sea_water_velocity",
        f"{_FLOW}dir(n|ection)?|cdir|hcdt",
    ),
    "surge": Form(
        SURGE,
        "non_tidal_elevation_of_sea_surface_height",
        "(storm)?surge(height|level|elevation|residual)? (non)?tid(al|e)residual|ntr|residual(water|sea)?level",
    ),
    "negative_surge": Form(NEGATIVE_SURGE, "", "negativesurge"),  # as in its own storms.nc
    "level": Form(
        SURGE,
        "sea_surface_(height|elevation)(_above_[a-z_]+)?|water_surface_height_above_reference_datum",
        "(total|still|observed|measured)?(water|sea)(level|elevation)|twl|(sea|water)surface(height|elevation)"
        "|surfaceelevation|zeta|zos|ssh|slev|wlv|wl|watlev",
    ),
    "tide": Form(
        TIDE,
        "tidal_sea_surface_height_above_[a-z_]+",
        "(astronomical|astro|predicted)?tid(e|al)(level|height|elevation|prediction)?",
    ),
}
FORMS = WAVE_FORMS | WATER_FORMS


def quantity_in(form: str) -> Quantity:
    """The quantity that a form gives. The form may have a depth."""
    return FORMS[form.partition(AT_DEPTH)[0]].quantity


def setting_key(form: str) -> str:
    """The key in `input.variables` that names a form."""
    return quantity_in(form).measured.name if form != "time" else form


def is_component(form: str) -> bool:
    """Whether a form is the eastward or the northward part of a wind or a current."""
    return form.startswith(("east_", "north_"))


# For each unit in the table of quantities, those that a file may use: a pattern of their spellings, and their size.
UNITS = {
    HS.unit: {
        "m": ("m|met(er|re)s?|", 1.0),
        "cm": ("cm|centimet(er|re)s?", 0.01),
        "mm": ("mm|millimet(er|re)s?", 0.001),
        "ft": ("ft|feet|foot|pieds?|pies|fuss|fot|voet", 0.3048),
    },
    WIND.unit: {
        "m/s": ("ms1?|mps|mpers|met(er|re)s?(per)?s(ec|econds?)?1?|", 1.0),
        "knots": ("kts?|kn|knots?", 1852 / 3600),
        "km/h": ("(km|kilomet(er|re)s?)(per)?h(r|our)?1?|kph", 1 / 3.6),
        "mph": ("mph", 0.44704),
        "cm/s": ("(cm|centimet(er|re)s?)(per)?s(ec|econds?)?1?", 0.01),
        "mm/s": ("(mm|millimet(er|re)s?)(per)?s(ec|econds?)?1?", 0.001),
        "ft/s": ("fts1?", 0.3048),
    },
    DIRECTION.unit: {"radians": ("rad.*", 180 / np.pi), "degrees": (".*", 1.0)},
}

_HEIGHT_WORD = re.compile(r"\b(hs|hm0|swh|vhm0|hsig|wvht|significant wave height)\b")
_STATISTIC = re.compile(r"\b(max|maximum|min|qc|flag|quality|std|sd|error|count|uncertainty|status|dm|units?)\b")
_NOT_OF_WAVES = re.compile(r"^(?!.*\b(waves?|swell)\b).*\b(wind|current)\b")
_OTHER_QUANTITY = re.compile("wind_from|wind_to|sea_water|swell_wave|wind_wave_sig|partition")
_NOT_A_SUFFIX = re.compile(f"{_STATISTIC.pattern}|spread|partition|variance|moment|anomaly|bias|highest|tenth")
_SUFFIX = re.compile(r"(?<=[^\W_])[ _.-]+([^\W_]+)\s*$")
_PLAIN_SUFFIXES = ("0", "buoy", "obs", "observed", "measured", "model", "total", "tot", "value", "true")
_HEIGHT = re.compile(r"(?<![\d.])(\d{1,3}(?:\.\d+)?)[ _-]?m(?:et(?:er|re)s?)?(?![a-z]|[ _.]?/?s(?![a-z]{3}))")
_SHORT_HEIGHT = re.compile(r"(w|ws|si|ff|u|v|wspd|wind|windspeed|d|dd|wd|wdir)(\d{2,3})")
_DEPTH = re.compile(_HEIGHT.pattern.replace("{1,3}", "{1,4}"))
_LAYER_WORD = re.compile(r"\b(near )?(surface|bottom|seabed|bed|mid(dle)?( depth)?|depth (averaged?|mean))\b")
_NOT_OF_WATER = re.compile(
    r"\b(max|maximum|min|qc|flag|quality|std|sd|error|count|uncertainty|status|dm|pressure|skew|stokes|wind|waves?)\b"
)
_AVERAGING = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?)[ _-]?(min(?:ute)?s?|h(?:ou)?rs?|h|sec(?:ond)?s?)(?![a-z])")
_SECONDS = {"s": 1, "m": 60, "h": 3600}
_ALONG_GRID = {"x_wind": "east_wind", "y_wind": "north_wind"}
_WITH_SUFFIX, _AT_ANOTHER_HEIGHT = 50, 100  # added to a rank
_GOING_TO = re.compile(
    r"\b(to direction|direction of sea water velocity|(going|flowing|setting|travell?ing) to|towards?|oceanographic)\b"
    r"|\bto\s*$"
)
BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def plain(name: str) -> str:
    """A name with no brackets, case or punctuation."""
    return re.sub(r"[\W_]", "", BRACKETS.sub("", unicodedata.normalize("NFKC", name)).casefold())


@lru_cache(maxsize=4096)
def forms_of(candidate: Candidate) -> dict[str, int]:
    """The forms that a candidate could be, each with the rank of the match: the lower, the surer."""
    if candidate.is_partial:
        return {}
    if candidate.standard_name in _ALONG_GRID:
        return {_ALONG_GRID[candidate.standard_name]: 1}
    if candidate.is_documented:
        candidate = Candidate("", candidate.standard_name)
    forms, water = _wave_forms(candidate), _water_forms(candidate)
    stem, suffix = _stem_and_suffix(candidate)
    if suffix.casefold() in _PLAIN_SUFFIXES:
        shorter = _wave_forms(replace(candidate, bare_name=stem))
        forms = {form: rank + _WITH_SUFFIX for form, rank in shorter.items()} | forms
    if water or re.search(r"\b(current|sea water)\b", words_of(f"{candidate.name} {candidate.long_name}")):
        # A current's components may have the wind's names.
        return water | {form: rank for form, rank in forms.items() if quantity_in(form).vertical != "height"}
    further = 0 if wind_height_in(candidate.own_name, candidate.long_name) in (None, 10) else _AT_ANOTHER_HEIGHT
    winds = _wave_forms(replace(candidate, bare_name=_at_ten_metres(candidate.own_name))) | forms
    return forms | {form: rank + further for form, rank in winds.items() if quantity_in(form).vertical == "height"}


def _at_ten_metres(name: str) -> str:
    """What a wind would be named without its height and its averaging time."""
    if _AVERAGING.search(name := name.casefold()):
        name = re.sub(r"\b(mean|average|avg)\b", "", words_of(_AVERAGING.sub("", BRACKETS.sub("", name))))
    if (short := _SHORT_HEIGHT.fullmatch(plain(name))) and wind_height_in(name):
        return f"{short[1]}10" if len(short[1]) <= 2 else short[1]
    return re.sub(r"(?<![a-z])at(?![a-z])", "", _HEIGHT.sub("", name)).strip(" _")


def _wave_forms(candidate: Candidate) -> dict[str, int]:
    words = words_of(candidate.own_name)
    described = (words, words_of(candidate.long_name))
    standard_name = candidate.standard_name or _as_standard_name(candidate.own_name)
    names = [re.sub("(?<=..)(coming|going)?(from|to|towards)$", "", plain(candidate.own_name))]
    names += ["hs"] if _HEIGHT_WORD.search(words) else []
    # A label may give both forms, as in "Period at the peak (Tp)".
    aliases = [plain(text) for text in (candidate.long_name, *BRACKETS.findall(candidate.name))]
    is_of_waves, forms = standard_name.startswith(_WAVE), {}
    for form, spelling in WAVE_FORMS.items():
        unless = _RULED_OUT_BY.get(spelling.quantity)
        if (unless and any(map(unless.search, described))) or (form == "hs" and _STATISTIC.search(words)):
            continue
        if form == "direction" and not is_of_waves and any(map(_NOT_OF_WAVES.search, described)):
            continue
        is_other = _OTHER_QUANTITY.search(standard_name) or (form == "wind_direction" and is_of_waves)
        if (rank := spelling.rank(standard_name, *(() if is_other else (names, aliases)))) is not None:
            forms[form] = rank
    return forms


def _water_forms(candidate: Candidate) -> dict[str, int]:
    if _NOT_OF_WATER.search(words_of(name := candidate.own_name)):
        return {}
    standard_name = candidate.standard_name or "_".join(words_of(re.sub(r"[(\[].*", "", name)).split())
    is_other = re.match("wind_|sea_surface_wave|air_", standard_name)
    tiers = [] if is_other else [[_without_layer(text)] for text in (name, candidate.long_name)]
    forms = {form: rank for form, each in WATER_FORMS.items() if (rank := each.rank(standard_name, *tiers)) is not None}
    if forms.keys() & {"surge", "tide"}:  # a model may give either the standard name of a level
        forms.pop("level", None)
    return forms


def _without_layer(text: str) -> str:
    """A plain name without its depth, its layer or its convention."""
    words = words_of(_DEPTH.sub("", BRACKETS.sub("", text.casefold())))
    words = _LAYER_WORD.sub("", words) if "cur" in words else words
    return re.sub(
        "(?<=..)(coming|going)?(from|to|towards?)$", "", plain(re.sub(r"\b(at|of|the|component)\b", "", words))
    )


def layer_of(candidate: Candidate) -> tuple[float | None, str]:
    """The depth in metres that a current's name gives, or else its word for a layer, such as "bottom"."""
    if found := _DEPTH.search(candidate.name.casefold()) or _DEPTH.search(candidate.long_name.casefold()):
        return float(found[1]), ""
    return None, layer[2] if (layer := _LAYER_WORD.search(words_of(candidate.name))) else ""


def _as_standard_name(name: str) -> str:
    """The CF name that a column is named by, without any unit or suffix. Empty if it is named otherwise."""
    parts = words_of(BRACKETS.sub("", name)).split()
    for count in range(len(parts), 1, -1):
        stem, suffix = "_".join(parts[:count]), " ".join(parts[count:])
        if any(re.fullmatch(pattern, stem) for form in WAVE_FORMS.values() for pattern in form.standard_names.split()):
            is_plain = len(suffix) == 1 and suffix.isdigit() if count == 2 else not _NOT_A_SUFFIX.search(suffix)
            return stem if is_plain else ""
    return "_".join(parts) if name.count("_") > 2 else ""


def without_suffix_of(leader: Candidate, form: str, candidates: Sequence[Candidate]) -> list[Candidate]:
    """The candidates without the suffix that the `leader` has on a name of its form, as "tp_A" is beside "hs_A"."""
    stem, shared = _stem_and_suffix(leader)
    if not shared or form not in forms_of(Candidate(stem)):
        return []
    parts = zip(candidates, map(_stem_and_suffix, candidates), strict=True)
    return [replace(each, bare_name=stem) if suffix == shared else each for each, (stem, suffix) in parts]


def _stem_and_suffix(candidate: Candidate) -> tuple[str, str]:
    stem = BRACKETS.sub("", candidate.own_name).strip()
    return (stem[: suffix.start()], suffix[1]) if (suffix := _SUFFIX.search(stem)) else (stem, "")


def wind_height_in(*texts: str) -> float | None:
    """The height in metres that a wind's name or description gives, as in "W100", "D100" or "wind at 4.1 m"."""
    for text in texts:
        if found := _HEIGHT.search(text.casefold()):
            return float(found[1]) or None
        if short := _SHORT_HEIGHT.fullmatch(plain(text)):
            return float(short[2]) if float(short[2]) >= 10 else None
    return None


def averaging_in(*texts: str) -> float | None:
    """The averaging time in seconds that a wind's name or description gives, as in "10-minute mean"."""
    for text in texts:
        if found := _AVERAGING.search(re.sub(r"interval: *\S+ \w+", "", text.casefold())):  # a step, in cell_methods
            return float(found[1]) * _SECONDS[found[2][0]] or None
    return None


def unit_size(field: Field, quantity: Quantity, given: str | None = None) -> float:
    """The size, in the quantity's own unit, of the unit that is given or else stated. NaN if that is not known."""
    known = UNITS[quantity.unit]
    unit = given if given in known else stated_unit(field, quantity)
    return known[unit][1] if unit else np.nan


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
                f'{path}: {len(matches)} names match input.variables.{setting_key(form)}, "{wanted}". '
                "Give the name in full, or rename one in the file.",
                ["input.variables"],
            )
        if matches:
            return matches[0]
    return None


def listing(names: Sequence[str], near: str = "hs") -> str:
    """Names in quotes, for a message. Of more than 20, only those most like `near` are given."""
    shown = names if len(names) <= 20 else difflib.get_close_matches(near, names, 20, 0)
    return ", ".join(f'"{name[:40]}"' for name in shown) + (", …" if len(shown) < len(names) else "")


def convention(*descriptions: str) -> str | None:
    """Whether directions are `cartesian` or else, by the first description that says, coming `from` or going `to`."""
    # Of "converted from Cartesian to nautical", only the outcome counts.
    said = [
        re.sub(r"\bfrom \w+ (convention )?to (?=naut|meteo|ocean|cart)", "", words_of(each)) for each in descriptions
    ]
    if any(re.search(r"\b(cartesian|(anti|counter) ?clockwise)\b", text) for text in said):
        return "cartesian"
    for description in said:
        words = re.sub(r"(clockwise|relative|respect|referred) (from|to)|(from|to) (true |the )?north", "", description)
        if _GOING_TO.search(words):
            return "to"
        if re.search(r"\b(from direction|coming from|meteorological|nautical)\b|\bfrom\s*$", words):
            return "from"
    return None


def words_of(text: str) -> str:
    """A text in lower case, with single spaces in place of all punctuation."""
    return " ".join(re.sub(r"[\W_]", " ", text.casefold()).split())
