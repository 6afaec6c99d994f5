"""Keep a second run out of a folder of results, date each run's start, and clear up after a run that was killed.

Snakemake's own lock is a file, which outlives a killed run. This one is the system's, and goes with the process.
"""

import atexit
import hashlib
import os
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from stormtail.errors import InputError
from stormtail.paths import STATE_FOLDER

_OUT_OF_SIGHT = b"This run may be alive, or have jobs, where no lock shows it.\n"


class FolderLock:
    """The lock on a folder of results. `started` is a file that dates from the start of the latest run or dry run."""

    def __init__(self, results: Path) -> None:
        self._results = results
        self.started = results.parent / STATE_FOLDER / results.name / "started"
        self._running = self.started.with_name("running").resolve()  # it outlives only a run that was killed
        self._lock = FileLock(self._running.with_name("lock"), timeout=1, thread_local=False)  # a kill takes a moment
        self._jobs_mark = f"STORMTAIL_RUN_{hashlib.sha256(bytes(self._running)).hexdigest()[:16]}"
        self._has_begun = False
        self.is_held = False

    def hold(self, on_cluster: bool) -> None:
        """Begin a run: take the lock until this process ends. Only the first call does anything."""
        if not self._begin():
            return
        is_out_of_sight = on_cluster
        try:
            self._lock.acquire()
        except Timeout:
            raise InputError(
                f"Another run is working in {self._results}. Wait for it to end, or give this one another `name`."
            ) from None
        except (OSError, NotImplementedError):  # the file system has no locks
            is_out_of_sight = True
        if self._running.exists():
            if self._running.read_bytes() == _OUT_OF_SIGHT:
                raise InputError(
                    f"An earlier run in {self._results} has not ended, or was killed and may have left jobs on a "
                    "cluster. Once it and its jobs are gone, give this command once with --unlock."
                )
            self._end_orphans()
        os.environ[self._jobs_mark] = "1"
        self._running.write_bytes(_OUT_OF_SIGHT if is_out_of_sight else b"")
        self.is_held = True
        atexit.register(self._running.unlink, missing_ok=True)
        self._date_start()

    def look(self) -> None:
        """Begin a dry run or the like, which leaves a live run undisturbed. Only the first call does anything."""
        if not self._begin():
            return
        try:
            self._lock.acquire(timeout=0)
        except Timeout:  # the live run's jobs must not find an input that is newer than their outputs
            return
        except (OSError, NotImplementedError):  # the file system has no locks
            pass
        self._date_start()
        self._lock.release()

    def unlock(self) -> None:
        """Take the user's word that a run which was out of sight is gone, with all its jobs."""
        if self._running.exists():
            self._running.write_bytes(b"")

    def release(self) -> None:
        """End this process's run, if it has one."""
        if self.is_held:
            self._running.unlink(missing_ok=True)
            self._lock.release()
            self.is_held = False

    def _begin(self) -> bool:
        is_first, self._has_begun = not self._has_begun, True
        if is_first:
            self.started.parent.mkdir(parents=True, exist_ok=True)
        return is_first

    def _date_start(self) -> None:
        """The text is new too, since Snakemake passes over a newer input whose checksum is the same."""
        self.started.write_text(f"{uuid.uuid4()}\n", encoding="utf-8")

    def _end_orphans(self) -> None:
        """Jobs can outlive a killed run. Nobody would take their results, but they could overwrite this run's."""
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if self._jobs_mark in process.environ():
                    process.kill()


_LOCKS: dict[Path, FolderLock] = {}


def lock_on(results: Path) -> FolderLock:
    """The run's one lock on a folder, which the rules of all the quantities share."""
    if results not in _LOCKS:
        _LOCKS[results] = FolderLock(results)
    return _LOCKS[results]


def release_locks() -> None:
    """End the run, so that this process can begin another."""
    while _LOCKS:
        _LOCKS.popitem()[1].release()
