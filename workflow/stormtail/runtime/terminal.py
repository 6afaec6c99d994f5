"""What a run shows on the terminal: its progress in place of Snakemake's own output, its faults, and its last words."""

import logging
import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from tqdm import tqdm

BRIEF = "STORMTAIL_BRIEF"  # an environment variable, by which jobs know that the short terminal is in use
_MAX_WARNINGS = 12
_LAST_LINES = 15  # of the log of a job that failed without a message
_BAR = "{percentage:3.0f}%|{bar:20}| {n} of {total} steps, {elapsed}  {desc}"


def is_brief() -> bool:
    return bool(os.environ.get(BRIEF))


def errors_in(logs: Iterable[Path]) -> list[str]:
    """The messages of faults in the input or the settings that these logs hold, each once."""
    endings = ["\n".join(["", *_lines(log)]).partition("\nError: ")[2] for log in logs]
    return [f"Error: {ending.strip()}" for ending in dict.fromkeys(endings) if ending]


def _lines(log: Path) -> list[str]:
    return log.read_text(encoding="utf-8", errors="replace").splitlines() if log.exists() else []


class BriefDisplay:
    """The short terminal. It follows Snakemake's log records, which the logger plugin passes to it."""

    def __init__(self) -> None:
        self.is_interrupted = False  # by Ctrl-C
        self.has_error = False  # such as a target that Snakemake has no rule for
        self.failed: dict[int, str] = {}  # the rule of each job
        self._running: dict[int, str] = {}
        self._logs: dict[int, Path] = {}
        self._start = time.time()
        self._bar: tqdm | None = None
        self._fifths_shown = 0

    def follow(self, record: logging.LogRecord) -> bool:
        """Take note of a record, and say whether it is to be shown as it stands."""
        event, details = getattr(record, "event", None), vars(record)
        if event == "job_info":
            self._running[details["jobid"]] = details["rule_name"]
            if details["log"]:
                self._logs[details["jobid"]] = Path(details["log"][0])
            self._describe()
        elif event == "run_info" and "stats" in details and sys.stderr.isatty() and self._bar is None:
            self._bar = tqdm(total=details["stats"]["total"], bar_format=_BAR, leave=False, mininterval=0)
        elif event == "job_finished":
            self._running.pop(details["job_id"], None)
            self.failed.pop(details["job_id"], None)  # a retry has made it good
        elif event == "progress":
            self._advance(details["done"], details["total"])
        elif event == "job_error":
            self.failed[details["jobid"]] = details["rule_name"]
        # A job's fault is told at the end, in the job's own words. Any other is Snakemake's to tell.
        is_of_a_job = self.failed or event == "group_error" or record.threadName != "MainThread"
        is_grave = record.levelno >= (logging.ERROR if self._logs else logging.WARNING)
        self.has_error |= record.levelno >= logging.ERROR and not self._logs
        return is_grave and not is_of_a_job and not self.is_interrupted

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def show_warnings(self, listed: Path | None) -> None:
        """Show the warnings in a file that lists them. With none, show those that this run's jobs logged."""
        lines = (line for log in self._logs.values() for line in _lines(log) if line.startswith("Warning: "))
        warnings = _lines(listed) if listed else list(dict.fromkeys(line.removeprefix("Warning: ") for line in lines))
        for warning in warnings[:_MAX_WARNINGS]:
            print(f"Warning: {warning}", file=sys.stderr)
        if (more := len(warnings) - _MAX_WARNINGS) > 0:
            print(f"{more} more warnings are in {listed or 'logs/, beside the results'}.", file=sys.stderr)

    def show_failure(self, snakemake_log: str) -> None:
        """Show the faults in the input or the settings. If there are none, say which jobs failed, and how."""
        self.show_warnings(None)
        if errors := errors_in(self._logs.values()):
            print(*errors, sep="\n", file=sys.stderr)
            return
        for rule, log in {rule: self._logs.get(job) for job, rule in self.failed.items()}.items():
            print(f"Error: the step {rule} failed.", file=sys.stderr)
            if log:
                lines = _lines(log)[-_LAST_LINES:]
                ending = "ends with:" if lines else "is empty. The job may have been killed, as for want of memory."
                print(f"Its log, {log}, {ending}", *lines, sep="\n", file=sys.stderr)
        print(f"The run did not finish. Snakemake's log is {snakemake_log}", file=sys.stderr)

    def _advance(self, done: int, total: int) -> None:
        """Move the bar. Where the output goes to a file, write a line for each fifth of the steps instead."""
        if self._bar is not None:
            self._bar.total, self._bar.n = total, done
            self._describe()
        elif (fifths := 5 * done // total) > self._fifths_shown:
            self._fifths_shown = fifths
            print(f"{done} of {total} steps done in {time.time() - self._start:.0f} s", file=sys.stderr, flush=True)

    def _describe(self) -> None:
        if self._bar is not None:
            self._bar.set_description_str(", ".join(dict.fromkeys(self._running.values())).replace("_", " "))


DISPLAY = BriefDisplay()
