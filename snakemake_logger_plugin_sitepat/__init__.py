"""A logger plugin that keeps Snakemake's terminal short: a line for each rule in place of its bookkeeping.

Snakemake finds it by the name of this package, and profiles/default turns it on. It goes by the events of the
plugin interface, and never by the words of a message. Snakemake's own log keeps everything, and so does the
terminal in a dry run, with --verbose, and once a job goes to a cluster.

Every Snakemake that is installed beside sitepat imports this, so it imports nothing of sitepat.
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
    """What the workflow and the plugin tell each other."""

    def __init__(self) -> None:
        self.summaries: dict[str, str] = {}  # from the workflow: a sentence for each of its rules
        self.has_started = False  # from the plugin: it is a real run, even if it finds nothing to do
        self.has_failed = False


RUN = Run()


class LogHandler(LogHandlerBase):
    """Snakemake adds its own filter and formatter, so its options for the terminal work as usual."""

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
        """Note what happens, even if --quiet hides it."""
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
        """A rule with one job shows its own progress."""
        return any(self._n_jobs.get(rule, 1) > 1 for rule in self._rules_shown)

    def _print(self, text: str, is_paragraph: bool = False) -> None:
        if not text or text == "None":  # that is how Snakemake's formatter says that it has nothing to show
            return
        if is_paragraph:
            text = f"\n{text}"
        with suppress(BrokenPipeError):  # as after `snakemake -n | head`
            print(text, file=sys.stdout if self.common_settings.stdout else sys.stderr, flush=True)
        self._last_line = time.monotonic()
