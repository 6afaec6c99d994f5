"""Tell which variable or column is which: by CF standard name, then by known name, then by long name."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from stormtail.errors import InputError
from stormtail.ingest.source import PERIOD_KINDS, Hints


@dataclass(frozen=True)
class Candidate:
    """A variable or a column, as the file describes it."""

    name: str
    standard_name: str = ""
    long_name: str = ""
    bare_name: str = ""  # without the units that a column's name may end in


_WAVE = "sea_surface_wave_"
_MOMENT = "sea_surface_(wind_)?wave_mean_period_from_variance_spectral_density_"

# For each role, patterns of standard names and then of plain names, each in order of preference.
_KNOWN = {
    "hs": (
        f"{_WAVE}significant_height significant_height_of_wind_and_swell_waves",
        "hs|hm0|hmo|swh|vhm0|vavh|wvht|wvh|hsig|hsign|h13|htsgw(sfc|surface)?|wavehs|swanhs|(total)?(sig|sign|significant)?"
        "waveheight|(spectral)?significant(wave)?height(ofcombinedwindwavesandswell|ofwindandswellwaves)?",
    ),
    "direction": (
        f"{_WAVE}(mean_)?(from|to)_direction {_WAVE}(mean_)?(from|to)_direction_at_variance_spectral_density_maximum",
        "mwd|vmdr|mdir|dirm|dm|thq|theta0|swandir|meandir(ection)?|meanwavedir(ection)?|wave(mean)?dir(ection)? "
        "dir|direction|theta dp|mdps|dirp|pdir|pwd|vped|wavedp|dirpw(sfc|surface)?|peak(wave)?dir(ection)?",
    ),
    "tp": (
        f"{_WAVE}period_at_variance_spectral_density_maximum",
        "tp|pp1d|vtpk|dpd|tpeak|wavetp|(wave)?peak(wave)?period|dominant(wave)?period "
        "tps|mpps|rtp|pwp|perpw(sfc|surface)?",
    ),
    "tz": (
        f"{_MOMENT}second_frequency_moment {_WAVE}zero_upcrossing_period",
        "tz|tm02|t02|tm2|mp2|vtm02|vtza|apd|wavetz|(mean)?zero(up|down)?crossing(wave)?period",
    ),
    "tm01": (f"{_MOMENT}first_frequency_moment", "tm01|t01|tm1|mp1"),
    "te": (f"{_MOMENT}inverse_frequency_moment", "te|tm10|tmm10|t0m1|vtm10|mwp|(wave)?energyperiod"),
    "period": (f"{_WAVE}(mean_)?period", "(mean)?(wave)?period|tm"),
    "peak_frequency": (f"{_WAVE}peak_frequency {_WAVE}frequency_at_variance_spectral_density_maximum", "fp"),
    "wind": ("wind_speed", "w10|ws10|si10|10si|ff10|windspeed10m?|10mwindspeed wspd|ws|wnd|ff|wind(speed)?"),
    "east_wind": ("eastward_wind", "u10|10u|uwnd|ugrd|ucomponentofwind.*"),
    "north_wind": ("northward_wind", "v10|10v|vwnd|vgrd|vcomponentofwind.*"),
}

_HEIGHT_WORD = re.compile(r"\b(hs|hm0|swh|vhm0|hsig|wvht|significant wave height)\b")
_PART = re.compile(r"swell|\bwind ?(sea|wave)|partition|\b(sea|ww|ws|sw ?\d?|p ?\d)$")
_WHOLE = re.compile(r"combined|total|and swell")
_STATISTIC = re.compile(r"\b(max|maximum|min|qc|flag|quality|std|sd|error|count|uncertainty|status|dm|units?)\b")
_NOT_OF_WAVES = re.compile(r"^(?!.*\b(waves?|swell)\b).*\b(wind|current)\b")
_NOT_WIND_AT_10_M = re.compile(r"\b(gusts?|dir|direction)\b|\b(?!10 ?m)\d\d+ ?(m|met(er|re)s?)\b(?! s)")
_OTHER_QUANTITY = re.compile("wind_from|wind_to|sea_water|swell_wave|wind_wave_sig|partition")
_FLAG = "(qc|qf|quality|(qc|quality)?flags?)"
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def plain(name: str) -> str:
    """A name with no brackets, case or punctuation."""
    return re.sub(r"[\W_]", "", _BRACKETS.sub("", unicodedata.normalize("NFKC", name)).casefold())


def identify(path: Path, candidates: Sequence[Candidate], hints: Hints, noun: str) -> dict[str, int]:
    """The index of the candidate for each role that the file fills."""
    found = {}
    for role in _KNOWN:
        matches = _best(role, candidates)
        if role == "hs" and len(matches) > 1 and not hints.variables.get("hs"):
            names = " and ".join(f'"{candidates[index].name}"' for index in matches[:6])
            raise InputError(f"{path}: the {noun}s {names} could each be Hs. Name one in input.variables.hs.")
        if matches:
            found[role] = matches[0]
    for role, wanted in hints.variables.items():
        if wanted is None or role == "time":
            continue
        index = named(path, wanted, [candidate.name for candidate in candidates], role)
        displaced = {"period": (*PERIOD_KINDS, "peak_frequency"), "wind": ("east_wind", "north_wind")}.get(role, ())
        for other in (role, *displaced):
            found.pop(other, None)
        if index is not None:
            kinds = (kind for kind in displaced if role == "period" and _best(kind, [candidates[index]]))
            found = {other: taken for other, taken in found.items() if taken != index} | {next(kinds, role): index}
    return found


@lru_cache(maxsize=4096)
def roles_of(candidate: Candidate) -> dict[str, int]:
    """The roles that a candidate could fill, each with the rank of the match: the lower, the surer."""
    words = _words(candidate.bare_name or candidate.name)
    described = (words, _words(candidate.long_name))
    is_part = any(_PART.search(text) and not _WHOLE.search(text) for text in described)
    standard_name = candidate.standard_name or (candidate.bare_name if candidate.bare_name.count("_") > 2 else "")
    is_other = _OTHER_QUANTITY.search(standard_name)
    name = re.sub("(?<=..)(coming|going)?(from|to|towards)$", "", plain(candidate.bare_name or candidate.name))
    # A label may give both forms, as in "Period at the peak (Tp)".
    aliases = [plain(text) for text in (candidate.long_name, *_BRACKETS.findall(candidate.name))]
    roles = {}
    for role, (standard_names, names) in _KNOWN.items():
        if (is_part and "wind" not in role) or (role == "hs" and _STATISTIC.search(words)):
            continue
        if role == "direction" and not standard_name.startswith(_WAVE) and any(map(_NOT_OF_WAVES.search, described)):
            continue
        if "wind" in role and any(map(_NOT_WIND_AT_10_M.search, described)):
            continue
        passed = [bool(re.fullmatch(pattern, standard_name)) for pattern in standard_names.split()]
        if not is_other:
            loosely = role == "hs" and bool(_HEIGHT_WORD.search(words))
            passed += [loosely or bool(re.fullmatch(pattern, name)) for pattern in names.split()]
            passed += [any(re.fullmatch(pattern, alias) for alias in aliases) for pattern in names.split()]
        if any(passed):
            roles[role] = passed.index(True)
    return roles


def named(path: Path, wanted: str, names: Sequence[str], role: str) -> int | None:
    """Where the name from `input.variables` stands. Case and units matter only where they tell names apart."""
    for spelling in (str, str.casefold, plain):
        matches = [index for index, name in enumerate(names) if spelling(name) == spelling(wanted) != ""]
        if len(matches) > 1:
            raise InputError(
                f'{path}: {len(matches)} names match input.variables.{role}, "{wanted}". '
                "Give the name in full, or rename one in the file."
            )
        if matches:
            return matches[0]
    return None


def unapplied_flags(hs: str, names: Sequence[str]) -> list[str]:
    """A warning if Hs has quality flags beside it. Each provider has its own codes, so none is acted on."""
    flags = [name for name in names if re.fullmatch(f"({re.escape(plain(hs))}|hs)?{_FLAG}|{_FLAG}hs", plain(name))]
    warning = f"The quality flags in {listing(flags)} were not applied. Remove from the input any Hs that they reject."
    return [warning] if flags else []


def listing(names: Sequence[str], near: str = "hs") -> str:
    """Names for a message. Of many, those most like `near`."""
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


def _best(role: str, candidates: Sequence[Candidate]) -> list[int]:
    """The candidates that share the best match to a role."""
    ranks = [roles_of(candidate).get(role) for candidate in candidates]
    best = min((rank for rank in ranks if rank is not None), default=-1)
    return [index for index, rank in enumerate(ranks) if rank == best]
