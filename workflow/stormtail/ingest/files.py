"""From the paths and globs of `input.files` to files. The Snakefile imports this, so it stays light."""

import glob
import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from stormtail.errors import InputError
from stormtail.quantities import CURRENT, PERIOD, WIND, Quantity
from stormtail.settings.schema import defaults
from stormtail.size_limits import MAX_FILES

Patterns = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_READ_ONLY_FOR = {"period_kind": PERIOD, "wind_height": WIND, "current_depth": CURRENT}


def settings_read_by(quantity: Quantity, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The `input` settings, with those unset that bear only on other quantities."""
    named = {key: each for key, each in (settings["variables"] or {}).items() if _reads(quantity, key)}
    unused = {key: None for key, subject in _READ_ONLY_FOR.items() if not _reads(quantity, subject.name)}
    return {**settings, **unused, "variables": named or None}


def names_of_others(quantity: Quantity, config: Mapping[str, Any]) -> dict[str, Any]:
    """The entries of `input.variables`, anywhere in a run's settings as given, that this quantity does not read."""
    listed = config.get("quantities")
    layers = [config, *(listed.values() if isinstance(listed, Mapping) else ())]
    named = [((layer or {}).get("input") or {}).get("variables") or {} for layer in layers]
    return {key: name for each in named for key, name in each.items() if not _reads(quantity, key)}


def _reads(quantity: Quantity, key: str) -> bool:
    """Whether the reading of a quantity uses a key of `input.variables`."""
    return key in ("time", *(each.name for each in quantity.series.measured.recorded))


def find_files(patterns: Patterns) -> list[Path]:
    """Each file that the paths and globs name, once, in order of name."""
    listed = [patterns] if isinstance(patterns, str | os.PathLike) else patterns
    found = {os.path.realpath(path): path for pattern in listed for path in _matches(os.fspath(pattern))}
    if not 0 < len(found) <= MAX_FILES:
        raise InputError(f"Settings, input.files: {len(found):,} files are named. Give from 1 to {MAX_FILES:,}.")
    return sorted(found.values())


def in_calibration_keys(text: str) -> str:
    """A reader's words about measurements, with the `input` settings that they name put under `calibration`."""
    text = text.replace("{input: {", "{calibration: {")
    return re.sub(rf"(?<![\w/\\.-])input\.(?=({'|'.join(defaults('input'))})\b)", "calibration.", text)


def is_zarr(path: Path) -> bool:
    """Whether the path is a Zarr store."""
    return any((path / marker).is_file() for marker in ("zarr.json", ".zgroup", ".zmetadata"))


def size(path: Path) -> int:
    """Bytes in a file, or in a Zarr store."""
    return sum(file.stat().st_size for file in _files_in(path))


def checksum(path: Path) -> str:
    """The SHA-256 of a file, or of a Zarr store's files joined in order of name."""
    digest = hashlib.sha256()
    for file in _files_in(path):
        with file.open("rb") as stream:
            hashlib.file_digest(stream, lambda: digest)
    return digest.hexdigest()


def stamps(patterns: Patterns | None, results: str) -> dict[str, str]:
    """Each input's size and time of change, by which the workflow knows when to read it again."""
    paths = [] if patterns is None else find_files(patterns)
    for path in paths:
        if path.resolve().is_relative_to(Path(results).resolve()):
            raise InputError(
                f"{path} is an input, but lies in {results}/, which this run writes. "
                "Set another name, or narrow input.files."
            )
    return {str(path): f"{size(path)} {max(file.stat().st_mtime_ns for file in _files_in(path))}" for path in paths}


def identity(path: Path) -> str:
    """A digest of a file's state. Any write changes it, even one that keeps the size and the date."""
    states = [(os.path.realpath(file), file.stat()) for file in _files_in(path)]
    facts = [(name, state.st_size, state.st_mtime_ns, state.st_ctime_ns) for name, state in states]
    return hashlib.sha256(ascii(facts).encode()).hexdigest()


def _files_in(path: Path) -> list[Path]:
    return sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]


def _matches(pattern: str) -> list[Path]:
    whole = os.path.expanduser(pattern)  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    # A name is first taken as it stands, then with its brackets as they stand, and only then as a full glob.
    for reading in (glob.escape(whole), whole.replace("[", "[[]"), whole):
        names = glob.glob(reading, recursive=True) if "\0" not in reading else []  # noqa: PTH207
        paths = [path for path in map(Path, names) if path.is_file() or is_zarr(path)]
        if paths:
            return paths
        if names and Path(names[0]) == Path(whole) and Path(whole).is_dir():
            raise InputError(f'{pattern} is a folder. In input.files, name its files, as in "{Path(pattern)}/*.nc".')
    raise InputError(f'Settings, input.files: no file matches "{pattern}". Relative paths start at {Path.cwd()}.')
