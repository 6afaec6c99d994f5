"""Where a record came from."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stormtail.read.files import checksum, size
from stormtail.stages.cleaning.sources import Inputs


def origin(inputs: Inputs, checksums: Sequence[str] = ()) -> xr.Dataset:
    """The files with their sizes and checksums, and whether they are synthetic. `checksums` spares reading them."""
    paths = inputs.paths
    checksums = checksums or list(map(checksum, paths))
    synthetic = [source.attrs["synthetic"] for source in inputs.sources if "synthetic" in source.attrs]
    return xr.Dataset(
        {
            "file_name": ("file", np.array([str(path) for path in paths], object), {"long_name": "input file"}),
            "file_size": ("file", [size(path) for path in paths], {"long_name": "size of the file", "units": "byte"}),
            "file_sha256": ("file", np.array(checksums, object), {"long_name": "SHA-256 of the file"}),
        },
        attrs={"synthetic": synthetic[0]} if synthetic else {},
    )
