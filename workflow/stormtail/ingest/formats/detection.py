"""Tell a file's format from its content, and read it."""

import importlib.util
import json
import logging
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stormtail.datasets.messages import note
from stormtail.errors import InputError
from stormtail.ingest.field_choice import has_quantity
from stormtail.ingest.formats.archives import is_workbook, unpack_archive
from stormtail.ingest.formats.cf import read_cf
from stormtail.ingest.source import Hints, Source
from stormtail.ingest.spellings import listing
from stormtail.ingest.tables.delimited import read_delimited
from stormtail.ingest.tables.excel import read_workbook

Reader = Callable[[Path, Path, Hints], list[Source]]  # takes a file's name for messages, and where it is stored


def read_file(path: Path, hints: Hints, stored: Path | None = None) -> list[Source]:
    """The sources in a file: one, but for a workbook's sheets, a GRIB file's kinds of level or an archive's files.

    `stored` is where the file lies, if `path` is its name in an archive.
    """
    stored = stored or path
    try:
        format_name, reader = _detect(path, stored)
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Check input.files.") from None
    try:
        return reader(path, stored, hints)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each format's library has errors of its own
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {format_name} ({cause}). It may be truncated or damaged: "
            "fetch it again, or leave it out of input.files."
        ) from error


def _detect(path: Path, stored: Path) -> tuple[str, Reader]:
    if stored.is_dir():
        return "Zarr", read_zarr
    with stored.open("rb") as stream:
        start = stream.read(1024)
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "NetCDF", read_netcdf
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "a workbook or a zip archive", read_zip
    if b"GRIB" in start[:128] and b"\0" in start:
        return "GRIB", read_grib
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or locked Excel file. Save it as xlsx or CSV, and name that in input.files."
        )
    return "text", read_delimited


def read_zip(path: Path, stored: Path, hints: Hints) -> list[Source]:
    """The sources in a workbook, or in those of an archive's files that hold any of the quantities."""
    if is_workbook(stored):
        return read_workbook(path, stored, hints)
    if stored != path:
        raise InputError(f"{path} is an archive within an archive. Unpack the outer one, and name it in input.files.")
    folder = Path(tempfile.mkdtemp(prefix="stormtail-"))

    def remove_when_unused() -> None:
        """Do nothing, since a closed source may be read again. The folder goes when no source holds this any more."""

    weakref.finalize(remove_when_unused, shutil.rmtree, folder, ignore_errors=True)
    every = [source for name, file in unpack_archive(path, folder) for source in read_file(name, hints, file)]
    if not every:
        raise InputError(f"{path} is a zip archive with no data in it. Fetch it again, or leave it out of input.files.")
    fullest = max(every, key=lambda source: (len(source.held), len(source.contents)))
    sources = [source for source in every if source.fields] or [fullest]
    if unread := [source.path.name for source in every if not (source.fields or source.held)]:
        text = f"nothing was read from {listing(unread)}, in which no waves, wind, current or water level were found."
        sources[0].messages.append(note("archived_file_left_out", text, f"{path}:"))
    for source in sources:
        source.path = path
        source.on_close.append(remove_when_unused)
    return sources


_UNDECODED: dict[str, Any] = {"decode_cf": False, "cache": False, "create_default_indexes": False}


def read_netcdf(path: Path, stored: Path, hints: Hints) -> list[Source]:
    """The one source in a NetCDF file, classic or NetCDF-4."""
    store = xr.backends.NetCDF4DataStore.open(str(stored.resolve()))
    # ADCIRC has scalars named as dimensions, which xarray refuses.
    clashes = [
        name for name, variable in store.ds.variables.items() if name in store.ds.dimensions and not variable.ndim
    ]
    # With no engine named, xarray would import every plug-in to choose one.
    with xr.open_dataset(store, engine="store", drop_variables=clashes, **_UNDECODED) as dataset:
        with stored.open("rb") as stream:
            is_classic = stream.read(3) == b"CDF"
        # The library reads zeros past the end of a classic file, where a NetCDF-4 file fails to open.
        if is_classic and (size := stored.stat().st_size) < (needed := _classic_size(dataset)):
            raise InputError(
                f"{path} is truncated: it has {size:,} bytes, and its header promises at least {needed:,}. "
                "Fetch it again, or leave it out of input.files."
            )
        source = read_cf(path, dataset, hints)
    source.on_close.append(store.close)
    return [source]


def read_zarr(path: Path, stored: Path, hints: Hints) -> list[Source]:
    """The one source in a Zarr store."""
    _require(path, "zarr", "Zarr")
    for metadata in (file for name in (".zarray", ".zmetadata", "zarr.json") for file in stored.rglob(name)):
        if "pickle" in json.dumps(json.loads(metadata.read_bytes())).lower():
            raise InputError(f"{metadata} asks for pickled data, which could run code. Leave it out of input.files.")
    with warnings.catch_warnings(action="ignore"):  # of metadata that is not consolidated
        return [read_cf(path, xr.open_dataset(stored.resolve(), engine="zarr", **_UNDECODED), hints)]


def read_grib(path: Path, stored: Path, hints: Hints) -> list[Source]:
    """One source for each kind of level that lies on the grid of the quantity."""
    _require(path, "cfgrib", "GRIB")
    import cfgrib

    logging.getLogger("cfgrib").setLevel(logging.CRITICAL)
    options = {"indexpath": "", "errors": "raise"}  # no index file is written beside the input, or unpickled from there
    with warnings.catch_warnings(action="ignore"):
        datasets = cfgrib.open_datasets(str(stored), options, decode_times=False, decode_timedelta=False, cache=False)
    every = (read_cf(path, dataset, hints) for dataset in datasets)
    sources = sorted(every, key=lambda source: (not has_quantity(source, hints), not source.fields))
    return sources[:1] + [other for other in sources[1:] if other.fields and other.lon.shape == sources[0].lon.shape]


def _require(path: Path, module: str, format_name: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise InputError(f"{path} is {format_name}, which needs a further package: pip install {module}")


def _classic_size(dataset: xr.Dataset) -> int:
    """The fewest bytes in which the classic format can hold this header and its data."""

    def padded(length: int) -> int:
        return -(-length // 4) * 4

    def attributes(attrs: Mapping[Any, Any]) -> int:
        lengths = (len(value) if isinstance(value, str) else np.asarray(value).nbytes for value in attrs.values())
        return 8 + sum(12 + padded(len(key)) + padded(length) for key, length in zip(attrs, lengths, strict=True))

    size = 24 + attributes(dataset.attrs) + sum(8 + padded(len(str(dim))) for dim in dataset.dims)
    for name, variable in dataset.variables.items():
        size += 20 + padded(len(str(name))) + 4 * variable.ndim + attributes(variable.attrs) + variable.nbytes
    return size
