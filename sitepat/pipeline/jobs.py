"""The jobs of a plan: listing them, finding those that are out of date, and running one.

A job is a stage, or a piece of a stage. Snakemake and `sitepat run` both take their jobs from this module.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sitepat.errors import SitepatError
from sitepat.files.digests import (
    DIGEST_PATTERN,
    digest_code,
    digest_file,
    digest_values,
    fingerprint,
    require_unchanged,
)
from sitepat.parallel import Workers
from sitepat.pipeline.logs import copy_messages_to
from sitepat.sources.vcf.index import find_index
from sitepat.stages.declaration import Piece, Stage
from sitepat.stages.plan import Plan
from sitepat.stages.receipts import Receipt, receipt_path
from sitepat.store.versions import Versions


@dataclass(frozen=True)
class Job:
    """The main job of a stage or, if `piece` is given, the job for one file or one chromosome."""

    plan: Plan[Any]
    stage: Stage[Any]
    piece: Piece | None = None

    @property
    def name(self) -> str:
        """The stage's name, or for a piece its rule and its wildcard, as in count_chromosome/22."""
        if self.piece and self.stage.split:
            return f"{self.stage.split.rule}/{self.piece.name}"
        return self.stage.name

    @property
    def receipt(self) -> Path:
        return receipt_path(self.plan.work, self.name)

    @property
    def log(self) -> Path:
        return log_path(self.plan.work, self.name)

    @property
    def is_worth_a_process(self) -> bool:
        """False for a piece whose input is at most one chunk, since starting Python would take longer."""
        return self.piece is None or self.piece.n_bytes > self.plan.config.chunk_size

    @cached_property
    def files(self) -> list[Path]:
        """The user's files that the job reads, without their indexes."""
        if self.piece:
            return list(self.piece.files)
        return list(self.stage.files(self.plan))

    @property
    def indexes(self) -> list[Path]:
        return [index for index in map(find_index, self.files) if index]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The settings that the job depends on, by name, as JSON values."""
        if self.piece:
            settings = self.piece.settings
        else:
            settings = self.plan.config.model_dump(include=set(self.stage.keys))
            settings |= self.stage.settings(self.plan)
        return dict(json.loads(json.dumps(settings, default=str)))

    def pieces(self) -> list["Job"]:
        """Return the jobs that each do a piece of this stage's work, before its main job."""
        if self.piece or not self.stage.split:
            return []
        return [Job(self.plan, self.stage, piece) for piece in self.stage.split.pieces(self.plan)]

    def why_changed(self) -> str:
        """Return why the job is out of date, as a clause, or an empty string if it is up to date."""
        receipt = Receipt.load(self.receipt)
        if receipt is None:
            return "it has not been done"
        return receipt.difference_from(self._wanted_receipt())

    def run(self, cores: int) -> None:
        """Run the job, even if it is up to date. Its messages are copied to its log."""
        with copy_messages_to(self.log):
            self._run(cores)

    def run_alone(self, cores: int, log: Path, is_quiet: bool) -> None:
        """Run the job in a process of its own, after checking that the earlier stages are up to date.

        If `is_quiet`, the messages go only to the log.
        """
        with copy_messages_to(log, is_quiet):
            require_requested(self.plan, self.stage)
            _require_current(self.plan, self.plan.needs(self.stage.name), set())
            if self.piece is None:  # a module's inputs may not have existed when Snakemake started
                self.stage.check(self.plan)
            self._run(cores)

    def leave_to_stage(self) -> None:
        """Mark this piece as done, because the stage's main job is about to do its work."""
        self._wanted_receipt().save(self.receipt)

    def _run(self, cores: int) -> None:
        self.receipt.unlink(missing_ok=True)
        _remove_files_of_earlier_releases(self.plan.work, self.stage.name)
        paths = [*self.files, *self.indexes]
        before = [fingerprint(path) for path in paths]
        receipt = self._wanted_receipt()
        if self.piece:
            self.piece.run(cores)
        else:
            self.stage.run(self.plan, cores)
        Versions(self.plan.work).record(paths, Workers(cores))
        for earlier in before:
            require_unchanged(earlier)
        replace(receipt, results=self._results_digest()).save(self.receipt)

    def _wanted_receipt(self) -> Receipt:
        """Return the receipt that the job would write if it ran now."""
        versions = Versions(self.plan.work)
        files = {}
        for path in self.files:
            files[str(path)] = [versions.of(each) for each in (path, find_index(path)) if each]
        earlier = {}
        for stage in self.plan.needs(self.stage.name):
            path = receipt_path(self.plan.work, stage)
            earlier[stage] = digest_file(path) if path.exists() else ""
        settings = {name: digest_values(value) for name, value in self.settings.items()}
        return Receipt(digest_code(), settings, files, earlier, self._results_digest())

    def _results_digest(self) -> str:
        if self.piece or not self.stage.results:
            return ""
        return self.plan.folder_of(self.stage.name).digest


def log_path(work: Path, job: str) -> Path:
    return work / "logs" / f"{job}.log"


def stage_job(plan: Plan[Any], stage: str) -> Job:
    return Job(plan, plan.declared[stage])


def find_job(plan: Plan[Any], name: str) -> Job:
    for stage in plan.declared.values():
        if name == stage.name:
            return Job(plan, stage)
        if stage.split and name.startswith(f"{stage.split.rule}/"):
            for job in Job(plan, stage).pieces():
                if job.name == name:
                    return job
    raise SitepatError(
        f"There is no job {name}. Input files may have been added or removed during the run, so run the same "
        "command again."
    )


def require_requested(plan: Plan[Any], stage: Stage[Any]) -> None:
    """Raise SitepatError if the config does not ask for this stage."""
    if stage.name not in plan.stages:
        rules = ", ".join(each.rule for each in plan.stages.values())
        raise SitepatError(
            f"The config does not ask for the rule {stage.rule}. Add its key to the config, or name one of "
            f"the rules that this config has: {rules}."
        )


def out_of_date(plan: Plan[Any]) -> Mapping[str, str]:
    """Return the reason why each outdated stage has to run, by stage, in the order of running."""
    reasons: dict[str, str] = {}
    for name in plan.stages:
        files = [plan.file(name), *(plan.output / result for result in plan.results(name))]
        if earlier := [each for each in plan.needs(name) if each in reasons]:
            reasons[name] = f"the stage {earlier[0]} is out of date"
        elif reason := stage_job(plan, name).why_changed():
            reasons[name] = reason
        elif missing := [path for path in files if not path.exists()]:
            reasons[name] = f"{missing[0]} is missing"
    return reasons


def _require_current(plan: Plan[Any], stages: list[str], seen: set[str]) -> None:
    """Raise SitepatError unless these stages, and all stages before them, are up to date.

    Snakemake does not guarantee that: it uses an existing file as it is if that file's rule lacks an input.
    """
    for name in stages:
        if name in seen:
            continue
        seen.add(name)
        _require_current(plan, plan.needs(name), seen)
        if reason := stage_job(plan, name).why_changed():
            plan.stages[name].check(plan)  # if this raises an error, that error is the more precise
            raise SitepatError(
                f"{plan.file(name)} is out of date, since {reason}. Run the same command again, when no "
                "input is being changed and no other run writes to this output folder."
            )


def _remove_files_of_earlier_releases(work: Path, stage: str) -> None:
    """Remove the files by which an earlier release of sitepat knows that a stage is done.

    That release would otherwise take the results that this run writes for its own.
    """
    for path in work.glob(f"{stage}-*"):
        if re.fullmatch(rf"{stage}-{DIGEST_PATTERN}\.(json|npz|vcf\.gz)", path.name):
            path.unlink(missing_ok=True)
