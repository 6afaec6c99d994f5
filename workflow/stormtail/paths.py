"""Where the workflow's own files are, in a checkout or in an installed wheel, and where its cache is."""

import os
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

LIBRARY = Path(__file__).resolve().parent

_checkout = LIBRARY.parent.parent
ROOT = _checkout if LIBRARY.parent.name == "workflow" else LIBRARY.parent / "stormtail_workflow"

RESOURCES = ROOT / "resources"
TEMPLATES = RESOURCES / "report"
PROVIDERS = RESOURCES / "providers.yaml"
SCHEMAS = ROOT / "workflow" / "schemas"

STATE_FOLDER = ".stormtail"  # in results/: the locks, and the settings that `stormtail run` hands to Snakemake


@cache
def cache_root() -> Path:
    """The folder that keeps compiled kernels and fingerprints between runs. It can be deleted at any time."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("stormtail"))
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError:  # a cluster node with no home folder
        return Path(tempfile.mkdtemp(prefix="stormtail-"))
    return root if os.access(root, os.W_OK) else Path(tempfile.mkdtemp(prefix="stormtail-"))
