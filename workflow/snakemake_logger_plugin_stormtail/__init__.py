"""The short terminal of `stormtail run`, as Snakemake's logger plugin `stormtail`.

Snakemake imports every installed plugin at each start, so the library is loaded only when this one is chosen.
"""

import logging
import os
import sys

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    """Show a run's progress in place of Snakemake's own output. A dry run, a summary and the like are shown whole."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        from stormtail.runtime.terminal import BRIEF, DISPLAY

        os.environ[BRIEF] = "1"
        self._display = DISPLAY
        self._is_run = False
        self._held: list[logging.LogRecord] = []  # until it is known whether a run follows

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "event", None) == "workflow_started" and not self.common_settings.dryrun:
            self._is_run = True
        self._held.append(record)
        while self._is_run and self._held:
            if self._display.follow(first := self._held.pop(0)):
                self._show(first)

    def close(self) -> None:
        while self._held:
            self._show(self._held.pop(0))
        self._display.close()
        super().close()

    def _show(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stdout if self.common_settings.stdout else sys.stderr)
