"""The command line: parsing the arguments, running a command, and reporting errors and signals."""

import argparse
import atexit
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from sitepat.cli import analysis, studies
from sitepat.errors import FAILURES, describe_failure
from sitepat.stats.estimators import correctable
from sitepat.version import __version__

INTERRUPTED = 128 + signal.SIGINT
TERMINATED = 128 + signal.SIGTERM

_GARBAGE_COLLECTION_THRESHOLD = 50_000

AddCommand = Callable[..., argparse.ArgumentParser]


class _Terminated(KeyboardInterrupt):
    """Raised on SIGTERM, by which a scheduler ends a job. Like Ctrl-C, it stops the workers cleanly."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. Bad input ends in a message, never in a traceback."""
    # Parallel work is done by processes. Snakemake sets these variables too high, which would overload cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    # Imports create a million permanent objects. Garbage collection would spend 10% of a short run on them.
    gc.set_threshold(_GARBAGE_COLLECTION_THRESHOLD)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may have characters that the locale lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    options = _parser().parse_args(arguments, argparse.Namespace(arguments=arguments))
    try:
        with _unwinding_on_sigterm():
            options.command(options)
    except BrokenPipeError:
        return 1
    except FAILURES as error:
        print(f"Error: {describe_failure(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as stop:
        with suppress(OSError):
            print("\nStopped. The same command resumes: finished work is kept.", file=sys.stderr)
        return TERMINATED if isinstance(stop, _Terminated) else INTERRUPTED
    return 0


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    def terminate(number: int, frame: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second signal must not interrupt the cleanup
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sitepat",
        description="Bias-corrected Neanderthal and Denisovan ancestry, from VCF, EIGENSTRAT or PLINK files.",
        epilog="To try it: sitepat init --demo && sitepat run config.yaml",
    )
    parser.add_argument("--version", action="version", version=f"sitepat {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(
        name: str, command: Callable[[argparse.Namespace], None], listed: bool = True
    ) -> argparse.ArgumentParser:
        text = command.__doc__ or ""
        if listed:
            sub = commands.add_parser(name, description=text, help=text.splitlines()[0])
        else:
            sub = commands.add_parser(name, description=text)
        sub.set_defaults(command=command)
        return sub

    _add_analysis(add)
    _add_studies(add)
    return parser


def _add_analysis(add: AddCommand) -> None:
    init = add("init", analysis.init)
    given = init.add_mutually_exclusive_group()
    given.add_argument(
        "vcf",
        nargs="?",
        type=Path,
        metavar="GENOTYPES",
        help="a VCF, BCF, .geno, .bed or .pgen file, whose samples are then listed",
    )
    given.add_argument(
        "--demo", action="store_true", help="write a config for simulated genomes, ready to run"
    )
    given.add_argument(
        "--europe",
        action="store_true",
        help="write published site patterns of Europeans and their config, ready to run",
    )
    given.add_argument(
        "--nine-genomes", action="store_true", help="like --europe, for a French and a Papuan genome"
    )
    init.add_argument(
        "-o", "--output", type=Path, default="config.yaml", help="the file to write (default: %(default)s)"
    )

    check = add("check", analysis.check)
    run = add("run", analysis.run)
    download = add("download", analysis.download)
    stage = add("stage", analysis.stage, listed=False)
    stage.add_argument("name")
    for command in (check, run, download, stage):
        command.add_argument("config", type=Path, help="a YAML file; `sitepat init` writes one")
    download.add_argument("-y", "--yes", action="store_true", help="fetch without asking")
    stage.add_argument("--log", type=Path, required=True)
    stage.add_argument("--quiet", action="store_true")
    stage.add_argument("--warnings", action="store_true")
    _add_cores(run)
    _add_cores(stage)


def _add_studies(add: AddCommand) -> None:
    correct = add("correct", studies.correct)
    correct.add_argument(
        "values", nargs="+", metavar="NAME=VALUE[,SE]", help=f"NAME is one of {', '.join(correctable())}"
    )
    correct.add_argument(
        "--ghost",
        nargs="+",
        default=["0"],
        metavar="RATE",
        help="assumed rates of admixture from the other archaic (default: 0)",
    )
    correct.add_argument(
        "--history",
        default="paper",
        help="paper (default), hominins, rogers2020, jacobs2019, demo, or a Demes file",
    )
    for option, key, metavar, text in (
        ("--set", "parameters", "NAME=VALUE", "change a parameter of the history, as in kappa=400"),
        ("--range", "ranges", "NAME=LOW,HIGH", "give a parameter a range, as in kappa=380,470"),
        ("--donor", "donors", "KIND=DEME", "name a Demes file's donor, as in neanderthal=N"),
    ):
        correct.add_argument(
            option, dest=key, action="append", default=[], metavar=metavar, help=f"{text}; repeatable"
        )

    add("history", studies.history).add_argument(
        "name", choices=["demo", "rogers2020", "jacobs2019", "paper"]
    )
    paper = add("paper", studies.paper)
    validate = add("validate", studies.validate)
    for command, folder in ((paper, "paper"), (validate, "validation")):
        command.add_argument(
            "-o",
            "--output",
            type=Path,
            default=f"results/{folder}",
            help="the output folder (default: %(default)s)",
        )
    validate.add_argument("study", choices=["genealogies", "coverage", "fitting"])
    validate.add_argument(
        "--sets",
        type=_at_least(1),
        default=50,
        help="the number of random parameter sets, for genealogies (default: 50)",
    )
    validate.add_argument(
        "--replicates",
        type=_at_least(2),
        help="the number of genealogies per set (default: 4000), or of data sets (default: 400)",
    )
    validate.add_argument(
        "--megabases",
        type=_at_least(2),
        default=80,
        help="the length of each simulated data set (default: 80)",
    )
    validate.add_argument("--seed", type=_at_least(0), default=1, help="the random seed (default: 1)")
    _add_cores(validate)


def _add_cores(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "-c",
        "--cores",
        type=_cores,
        default="all",
        metavar="N",
        help="the number of cores to use (default: all)",
    )


def _cores(text: str) -> int:
    if text == "all":
        return os.cpu_count() or 1
    return _at_least(1)(text)


def _at_least(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} up")
        return int(text)

    return parse
