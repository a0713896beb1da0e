"""A Snakemake logger plugin that prints one line for each rule in place of the details of each job.

Snakemake finds the plugin by the name of this package, and profiles/default turns it on. It selects messages
by the events of the plugin interface, never by their text. Snakemake's log file still has every message. So
does the terminal in a dry run, with --verbose, and once a job has gone to a cluster.

Snakemake imports this package whenever it is installed, for any workflow. So it imports nothing from sitepat.
"""

import logging
import sys
import time
from contextlib import suppress

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

_SECONDS_BETWEEN_LINES = 10
_BEFORE_THE_JOBS = (LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO, LogEvent.RUN_INFO)


class Run:
    """The state that the workflow and the plugin share."""

    def __init__(self) -> None:
        self.summaries: dict[str, str] = {}  # set by the workflow: a sentence for each rule
        self.has_started = False  # set by the plugin for any run but a dry run, even with nothing to do
        self.has_failed = False


RUN = Run()


class LogHandler(LogHandlerBase):
    """The plugin's handler. It keeps Snakemake's filter and formatter, so options such as --quiet work."""

    writes_to_stream = True
    writes_to_file = False
    has_filter = False
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        self._is_brief = not (self.common_settings.dryrun or self.common_settings.verbose)
        self._n_jobs: dict[str, int] = {}  # by rule; empty until Snakemake has announced its jobs
        self._rules_shown: set[str] = set()
        self._last_line = time.monotonic()

    def handle(self, record: logging.LogRecord) -> bool:
        """Track the state of the run, including events that --quiet keeps off the terminal."""
        event = getattr(record, "event", None)
        if event == LogEvent.WORKFLOW_STARTED and not self.common_settings.dryrun:
            RUN.has_started = True
        if event == LogEvent.RUN_INFO:
            self._n_jobs = getattr(record, "stats", {})
        if event == LogEvent.GROUP_INFO or (
            event == LogEvent.JOB_INFO and not getattr(record, "local", True)
        ):
            self._is_brief = False
        if record.levelno >= logging.ERROR:
            RUN.has_failed = True
        return bool(super().handle(record))

    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        if not self._is_brief or record.levelno != logging.INFO or event == LogEvent.SHELLCMD:
            self._print(self.format(record), is_paragraph=event == LogEvent.JOB_INFO)
        elif event == LogEvent.JOB_INFO:
            self._show_rule(vars(record)["rule_name"])
        elif event == LogEvent.PROGRESS:
            if time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES and self._has_many_jobs():
                self._print(self.format(record))
        elif not self._n_jobs and event not in _BEFORE_THE_JOBS:
            self._print(self.format(record))

    def _show_rule(self, rule: str) -> None:
        """Print a line when a rule's first job starts. Rules that only name the targets have no summary."""
        if rule in self._rules_shown or rule not in RUN.summaries:
            return
        self._rules_shown.add(rule)
        line = f"rule {rule}: {RUN.summaries[rule]}"
        if self._n_jobs.get(rule, 1) > 1:
            line += f" ({self._n_jobs[rule]} jobs)"
        self._print(line)

    def _has_many_jobs(self) -> bool:
        """Return whether a started rule has several jobs. A single job shows its own progress."""
        return any(self._n_jobs.get(rule, 1) > 1 for rule in self._rules_shown)

    def _print(self, text: str, is_paragraph: bool = False) -> None:
        if not text or text == "None":  # Snakemake's formatter gives "None" for an empty message
            return
        if is_paragraph:
            text = f"\n{text}"
        with suppress(BrokenPipeError):  # as after `snakemake -n | head`
            print(text, file=sys.stdout if self.common_settings.stdout else sys.stderr, flush=True)
        self._last_line = time.monotonic()
