# What all the rules of one QUANTITY share.

from pathlib import Path

import yaml

from stormtail.errors import InputError, stop
from stormtail.ingest.files import size
from stormtail.paths import ROOT
from stormtail.quantities import HS
from stormtail.settings.completion import quantities_in_order, settings_of
from stormtail.settings.route import Route, estimator_of
from stormtail.settings.schema import subset


def used(*keys):
    """The settings that a rule depends on. Snakemake reruns it when one of them changes."""
    return subset(SETTINGS, *keys)


def on_disk(path):
    """Where a rule's file really is: under the `prefix` of the module, if another workflow imports this one."""
    return Path(rules.results_folder.input[0]).parent / path


def as_inputs(files):
    """The user's files as a rule's inputs, to which `local` keeps a module's prefix from being added.

    Snakemake takes {name} for a wildcard and <name> for a path variable. A file with such a name is left out, and is
    followed by its stamp in the rule's params alone.
    """
    return [local(name) for name in files if "{" not in name and "<" not in name]


def megabytes(input):
    """Snakemake's own count leaves out what a folder holds."""
    return input.size_mb + sum(size(Path(name)) for name in input if Path(name).is_dir()) / 2**20


def memory(per_mb, up_to=float("inf"), base=700):
    """A job's megabytes, from those of its input, of which it holds at most `up_to`. A retry asks for more."""
    return lambda wildcards, input, attempt: attempt * round(base + min(per_mb * megabytes(input), up_to))


def minutes(per_mb, base=10):
    """A job's time limit, from the megabytes of its input. The base allows for compiling the kernels."""
    return lambda wildcards, input, attempt: attempt * round(base + per_mb * megabytes(input))


def named_by_quantity(inputs):
    """Each quantity's named inputs as one set, which a script takes apart again with `job.part`."""
    return {f"{name}_of_{quantity}": files for quantity, own in inputs.items() for name, files in own.items()}


def folder_of(name, within):
    """A quantity's part of a folder. That of Hs is the folder itself."""
    return within if name == HS.name else f"{within}/{name}"


SETTINGS = settings_of(QUANTITY.name, RUN_SETTINGS)
ASKED_FOR = quantities_in_order(RUN_SETTINGS)
ESTIMATOR = estimator_of(SETTINGS)
ROUTE = Route.of(ESTIMATOR, SETTINGS)

RUN_RESULTS = f"results/{SETTINGS['name']}"
RESULTS = folder_of(QUANTITY.name, RUN_RESULTS)
WORK = folder_of(QUANTITY.name, f"{RUN_RESULTS}/work")
LOGS = folder_of(QUANTITY.name, f"{RUN_RESULTS}/logs")
ENVIRONMENT = str(ROOT / "environment.yml")
SITES = len(SETTINGS["sites"] or ())
ALL_CORES = 64  # Snakemake lowers a rule's threads to the cores that it was given
