"""What happens when a file of the output folder is requested, and no stage's rule can produce it.

Snakemake silently uses an existing file that no rule can produce. A parent workflow could therefore be given
an outdated table. The rules in workflow/rules/targets.smk prevent that, with the help of this module.
"""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sitepat.errors import SitepatError
from sitepat.phrases import distinct, listed
from sitepat.pipeline.snakemake_config import GivenConfig
from sitepat.pipeline.snakemake_errors import exit_on_failure
from sitepat.pipeline.snakemake_rules import Rule, relative_to_workdir
from sitepat.stages.outputs import OutputFolder
from sitepat.stages.plan import Plan

_MATCHES_NOTHING = "(?!)"


class Targets:
    """The files of the output folder, by their names within it, and the rule that writes each.

    Create this after the stages' rules have been defined, because they learn the module's prefix only then.
    """

    def __init__(self, plan: Plan[Any], given: GivenConfig, rules: Sequence[Rule], is_main: bool) -> None:
        self._plan = plan
        self._given = given
        self._optional: dict[str, Rule] = {}  # results that are no declared output of their rule
        self._guarded: dict[str, Rule] = {}  # files that must not be used if they are out of date
        for rule in rules:
            self._add_files_of(rule, is_main)

        self.result = relative_to_workdir(plan.output / "{result}")
        self.optional_log = relative_to_workdir(plan.work / "logs" / "optional_result" / "{result}.log")
        self.guard_marker = relative_to_workdir(plan.work / "guard" / "{result}.checked")
        self.optional_pattern = _pattern_for(list(self._optional))
        self.guarded_pattern = _pattern_for(list(self._guarded))
        self.marker_pattern = _pattern_for([*self._guarded, *self._optional])
        self._unobtainable = relative_to_workdir(plan.work / "guard" / "never-made")

    def optional_input(self, wildcards: Any) -> str:
        """Return the file of the job that writes an optional result, so that this job runs first."""
        name = wildcards.result
        rule = self._optional[name]
        if _is_input(rule, name) or _will_stay_missing(rule, name):
            return self.guard_marker.replace("{result}", name)  # Snakemake then goes on to refuse_outdated
        return rule.handed_on

    def optional_complaint(self, wildcards: Any) -> str:
        """Return the error for an optional result that its job did not write, quoted for the shell."""
        return shlex.quote(f"Error: {_not_written(self._optional[wildcards.result], wildcards.result)}")

    def refuse_outdated(self, wildcards: Any) -> str:
        """Stop the workflow if a file that no rule can produce is out of date, or is never written.

        Otherwise return an input that never exists. The guard then fails too, and Snakemake uses the file.
        """
        name = wildcards.result
        rule = (self._guarded | self._optional)[name]
        if _is_input(rule, name):  # such as a history that an earlier run fitted
            return self._unobtainable
        with exit_on_failure():
            if not rule.is_requested:
                raise SitepatError(_not_requested(rule, name))
            if _will_stay_missing(rule, name):
                raise SitepatError(_not_written(rule, name))
            self._require_current(rule)
        return self._unobtainable

    def _add_files_of(self, rule: Rule, is_main: bool) -> None:
        stage = rule.stage
        written = []
        if stage.results:
            written = OutputFolder(rule.folder, stage.name, stage.recognize).names
        # A file that has the name of a table, and that sitepat did not write, is the user's own.
        not_yet_written = [name for name in stage.possible_tables if not (rule.folder / name).exists()]

        if not rule.is_requested:
            self._guarded.update(dict.fromkeys(written, rule))
            if is_main:  # a parent workflow may use these names for files of its own
                self._guarded.update(dict.fromkeys(not_yet_written, rule))
            return

        outputs = self._plan.results(stage.name)
        for name in written + not_yet_written:
            if name not in outputs:
                self._optional[name] = rule
        handed_on = str(self._plan.file(stage.name).relative_to(self._plan.output))
        for name in [handed_on, *outputs]:
            if (rule.folder / name).exists():
                self._guarded[name] = rule
        if written:  # the optional results are guarded through this input, even after work/ is deleted
            self._guarded[handed_on] = rule

    def _require_current(self, rule: Rule) -> None:
        jobs = rule.jobs()
        if rule.stage.name not in jobs.reasons:
            return
        missing = distinct(self._given.as_typed(path) for path in jobs.input_files() if not path.exists())
        raise SitepatError(
            f"The results in {relative_to_workdir(rule.folder)} are out of date, and the rule {rule.name} "
            f"cannot run again because an input is missing. Not found: {listed(missing)}. Check the paths in "
            "the module's config. If one of your rules should make a file, check that its own inputs exist."
        )


def _not_requested(rule: Rule, name: str) -> str:
    path = rule.folder / name
    if path.exists():
        return (
            f"{relative_to_workdir(path)} is from an earlier config. The present config does not ask for the "
            f"rule {rule.name}, which wrote it. Add that rule's key to the config again, or do not request "
            "the file."
        )
    return (
        f"{relative_to_workdir(path)} is written by the rule {rule.name}, but the config does not ask for "
        "that rule. Add its key to the config, or name another target."
    )


def _not_written(rule: Rule, name: str) -> str:
    return (
        f"The rule {rule.name} has run, but there is no {relative_to_workdir(rule.folder / name)}. That file "
        "is not written for every config and data set, so request another. If it was written and then "
        f"deleted, run `snakemake --force {rule.name}` first."
    )


def _will_stay_missing(rule: Rule, name: str) -> bool:
    """Return whether a file is missing although the job that could write it is up to date."""
    return not (rule.folder / name).exists() and rule.stage.name not in rule.jobs().reasons


def _is_input(rule: Rule, name: str) -> bool:
    """Return whether the config names this file of the output folder as an input."""
    return Path(rule.folder, name) in rule.jobs().input_files()


def _pattern_for(names: Sequence[str]) -> str:
    """Return a wildcard constraint that matches exactly these names."""
    return "|".join(map(re.escape, names)) or _MATCHES_NOTHING
