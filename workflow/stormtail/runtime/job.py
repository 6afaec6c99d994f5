"""What every rule's script shares: its files, settings, log and thread limit, and how it fails."""

import copy
import gc
import logging
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import Any, Self

# A script's imports make a million lasting objects, and searching them for garbage took a quarter of a short job.
_USUAL_COLLECTION = gc.get_threshold()
gc.set_threshold(1_000_000)

import xarray as xr
from threadpoolctl import threadpool_limits

from stormtail.datasets import result_files
from stormtail.datasets.messages import about, messages_of
from stormtail.errors import InputError
from stormtail.quantities import HS, QUANTITIES
from stormtail.runtime.recipes import Recipe
from stormtail.runtime.terminal import is_brief
from stormtail.stats.threads import set_threads

Opener = Callable[[Path], xr.Dataset]

log = logging.getLogger("stormtail")


class Job:
    """One run of a script, as a context: `with Job(snakemake) as job`."""

    def __init__(self, rule: Any) -> None:
        self.input = rule.input
        self.output = rule.output
        self.settings: dict[str, Any] = rule.params.settings
        self.quantity = QUANTITIES[getattr(rule.params, "quantity", HS.name)]  # the one that is read: Hs for hmp too
        self._recipe = Recipe(**rule.params.recipe)
        self._threads: int = rule.threads
        self._log_file = Path(rule.log[0])
        self._tile: str | None = rule.wildcards.get("tile")
        self._sources: list[xr.Dataset] = []

    def __enter__(self) -> Self:
        gc.freeze()
        gc.set_threshold(*_USUAL_COLLECTION)
        self._recipe.delete_record()
        terminal = logging.StreamHandler()
        terminal.setLevel(logging.CRITICAL if is_brief() else logging.INFO)  # a brief run reads the logs at its end
        log.setLevel(logging.DEBUG)  # the log file also takes the traceback of a fault that the job outlives
        log.handlers = [terminal, logging.FileHandler(self._log_file, "w", encoding="utf-8")]
        set_threads(self._threads)
        threadpool_limits(1)  # threaded BLAS sums in an order that depends on the number of cores
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        gc.freeze()  # spares the search at exit
        if isinstance(error, InputError) and self._is_one_of_several_tiles:
            failure = result_files.failure(error, self._sources[0].attrs["tile_number"])
            for path in self.output:
                result_files.save(failure, Path(path), self.settings_used())
            error = None
        if error is None:
            self._recipe.write_record()
            return True
        if isinstance(error, InputError):
            advice = f" Settings for this quantity alone go under quantities.{self.quantity.name}."
            log.error("Error: %s%s", about(self.quantity, error), "" if self.quantity is HS else advice)
            sys.exit(1)
        if isinstance(error, OSError) and error.errno in result_files.NO_ROOM:
            path = error.filename or self.output[0]
            log.error("Error: %s cannot be written (%s). Make room, and run again.", path, error.strerror)
            sys.exit(1)
        if isinstance(error, KeyboardInterrupt):  # the run says so, once for all its jobs
            sys.exit(1)
        if isinstance(error, Exception):
            log.error("%s", "".join(traceback.format_exception(error)))
            sys.exit(1)
        return False

    def part(self, quantity: str) -> Self:
        """This job as it would be with only one quantity's inputs: those whose names end in `_of_<quantity>`."""
        part, ending = copy.copy(self), f"_of_{quantity}"
        part.input = {name.removesuffix(ending): files for name, files in self.input.items() if name.endswith(ending)}
        part._sources = []
        return part

    def open(self, name: str, opener: Opener = result_files.open_result) -> xr.Dataset:
        """The named input, with its arrays left on disk until they are indexed."""
        return self._open(self.input[name], opener)

    def open_all(self, name: str) -> list[xr.Dataset]:
        """Each file of a named list of inputs, or none if the rule has no such input."""
        return [self._open(path) for path in self.input.get(name, [])]

    def open_if_given(self, name: str) -> xr.Dataset | None:
        """The one file of a named list of inputs that may be empty."""
        return next(iter(self.open_all(name)), None)

    def load(self, name: str) -> xr.Dataset:
        """The named input, in memory."""
        return self.open(name).load()

    def save(self, name: str, dataset: xr.Dataset) -> None:
        """Write the named output, and show the warnings that are new in it."""
        if self.quantity is not HS:
            dataset = dataset.assign_attrs(quantity=self.quantity.name)
        result_files.save(dataset, Path(self.output[name]), self.settings_used())
        if not self._is_one_of_several_tiles:  # theirs are shown once they are joined
            self.show_warnings(dataset)

    def show_warnings(self, dataset: xr.Dataset) -> None:
        """Log the warnings that did not come from this job's inputs."""
        known = set(messages_of(*self._sources))
        for message in messages_of(dataset, kind="warning"):
            if message not in known:
                log.warning("Warning: %s", about(self.quantity, message))

    def settings_used(self) -> dict[str, Any]:
        """This rule's settings, joined to those behind its inputs."""
        used: dict[str, Any] = {}
        for layer in [*map(result_files.settings_used, self._sources), self.settings]:
            for key, value in layer.items():
                both_groups = isinstance(value, dict) and isinstance(used.get(key), dict)
                used[key] = used[key] | value if both_groups else value
        return used

    @property
    def _is_one_of_several_tiles(self) -> bool:
        return self._tile is not None and any("tile_number" in source.attrs for source in self._sources)

    def _open(self, path: str, opener: Opener = result_files.open_result) -> xr.Dataset:
        self._sources.append(opener(Path(path)))
        if self._tile is not None and result_files.failure_of(self._sources[-1]):
            raise InputError(result_files.failure_of(self._sources[-1]))
        return self._sources[-1]
