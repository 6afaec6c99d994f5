# The checked settings, and what all rules share.

import os
import sys
import time
from pathlib import Path

import yaml

# The library beside these rules is the one that runs, here and in every script.
_BESIDE = Path(str(workflow.current_basedir)).parent
if (_BESIDE / "stormtail").is_dir():
    sys.path.insert(0, str(_BESIDE))
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(_BESIDE), os.environ.get("PYTHONPATH")])))

from stormtail.errors import InputError, errors_since
from stormtail.paths import ROOT
from stormtail.ingest.files import size
from stormtail.settings.completion import complete
from stormtail.settings.schema import estimator_of, subset

# Kept now: by the time that an input function runs, `workflow.modifier` is that of the importing workflow.
_PATH_MODIFIER = workflow.modifier.path_modifier


def stop(error):
    """End the run with a message and no traceback."""
    print(f"Error: {error}", file=sys.stderr)
    raise SystemExit(1)


def used(*keys):
    """The settings that a rule depends on. Snakemake reruns it when one of them changes."""
    return subset(SETTINGS, *keys)


def on_disk(path):
    """Where a rule's file really is: under the `prefix` of the module, if another workflow imports this one."""
    return Path(_PATH_MODIFIER.replace_prefix(path))


def megabytes(input):
    """Snakemake's own count leaves out what a folder holds."""
    return input.size_mb + sum(size(Path(name)) for name in input if Path(name).is_dir()) / 2**20


def memory(per_mb, up_to=float("inf"), base=700):
    """A job's megabytes, from those of its input, of which it holds at most `up_to`. A retry asks for more."""
    return lambda wildcards, input, attempt: attempt * round(base + min(per_mb * megabytes(input), up_to))


def minutes(per_mb, base=10):
    """A job's time limit, from the megabytes of its input. The base allows for compiling the kernels."""
    return lambda wildcards, input, attempt: attempt * round(base + per_mb * megabytes(input))


try:
    SETTINGS = complete(yaml.safe_load((ROOT / "config" / "config.yaml").read_bytes()) or {}, config)
except InputError as error:
    stop(error)

ESTIMATOR = estimator_of(SETTINGS)
CRITERIA_SEED = () if ESTIMATOR == "bayes" else ("seed",)  # the criteria by bayes do not depend on the setting

RESULTS = f"results/{SETTINGS['name']}"
WORK = f"{RESULTS}/work"
LOGS = f"{RESULTS}/logs"
ENVIRONMENT = str(ROOT / "environment.yml")
STARTED = time.time()
SITES = len(SETTINGS["sites"] or ())
ALL_CORES = 64  # Snakemake lowers a rule's threads to the cores that it was given
