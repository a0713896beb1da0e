"""The command line: its arguments, and how it ends."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from sitepat.cli import analysis, studies
from sitepat.errors import SitepatError, describe_os_error
from sitepat.version import __version__

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    # Parallel work is done by processes. Threads inside them, which Snakemake asks for, would oversubscribe.
    os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may hold what the locale cannot show
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        options.command(options)
    except (SitepatError, OSError) as error:
        if not isinstance(error, BrokenPipeError):
            print(
                f"Error: {describe_os_error(error) if isinstance(error, OSError) else error}", file=sys.stderr
            )
        return 1
    except KeyboardInterrupt:
        if options.command is not analysis.stage:  # whoever started the stage says it
            print("\nStopped. The same command resumes: finished work is kept.", file=sys.stderr)
        return INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sitepat",
        description="Bias-corrected estimates of Neanderthal and Denisovan ancestry, from genomes in VCF.",
        epilog="To try it: sitepat init --demo && sitepat run config.yaml",
    )
    parser.add_argument("--version", action="version", version=f"sitepat {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(
        name: str, command: Callable[[argparse.Namespace], None], listed: bool = True
    ) -> argparse.ArgumentParser:
        text = command.__doc__ or ""
        listing: dict[str, Any] = {"help": text.splitlines()[0]} if listed else {}
        sub = commands.add_parser(name, description=text, **listing)
        sub.set_defaults(command=command)
        return sub

    _add_analysis(add)
    _add_studies(add)
    return parser


def _add_analysis(add: Callable[..., argparse.ArgumentParser]) -> None:
    init = add("init", analysis.init)
    given = init.add_mutually_exclusive_group()
    given.add_argument("vcf", nargs="?", type=Path, help="a VCF or BCF file, whose samples are then listed")
    given.add_argument("--demo", action="store_true", help="a config for simulated genomes, ready to run")
    init.add_argument(
        "-o", "--output", type=Path, default="config.yaml", help="the file to write (default: %(default)s)"
    )

    check, run, download = (
        add("check", analysis.check),
        add("run", analysis.run),
        add("download", analysis.download),
    )
    stage = add("stage", analysis.stage, listed=False)
    stage.add_argument("name")
    for command in (check, run, download, stage):
        command.add_argument("config", type=Path, help="a YAML file; `sitepat init` writes one")
    download.add_argument("-y", "--yes", action="store_true", help="fetch without asking")
    stage.add_argument("--input", type=Path, nargs="*", default=[])
    for option in ("--output", "--log"):
        stage.add_argument(option, type=Path, required=True)
    _add_cores(run)
    _add_cores(stage)


def _add_studies(add: Callable[..., argparse.ArgumentParser]) -> None:
    correct = add("correct", studies.correct)
    correct.add_argument(
        "values", nargs="+", metavar="NAME=VALUE[,SE]", help="NAME is Q, f_hat, R_N, R_D, p_D or p_N"
    )
    correct.add_argument(
        "--ghost", nargs="+", default=["0"], metavar="RATE", help="rates from the other archaic (default: 0)"
    )
    correct.add_argument(
        "--history", default="paper", help="paper (default), rogers2020, demo, or a Demes file"
    )
    for option, key, metavar, text in (
        ("--set", "parameters", "NAME=VALUE", "change a parameter of the history, as in kappa=400"),
        ("--range", "ranges", "NAME=LOW,HIGH", "give a parameter a range, as in kappa=380,470"),
        ("--donor", "donors", "KIND=DEME", "name a Demes file's donor, as in neanderthal=N"),
    ):
        correct.add_argument(
            option, dest=key, action="append", default=[], metavar=metavar, help=f"{text}; repeatable"
        )

    add("history", studies.history).add_argument("name", choices=["demo", "rogers2020", "paper"])
    paper, validate = add("paper", studies.paper), add("validate", studies.validate)
    for command, folder in ((paper, "paper"), (validate, "validation")):
        command.add_argument(
            "-o", "--output", type=Path, default=f"results/{folder}", help="a folder (default: %(default)s)"
        )
    validate.add_argument("study", choices=["genealogies", "coverage"])
    validate.add_argument(
        "--sets", type=_at_least(1), default=50, help="of random parameters, for genealogies (default: 50)"
    )
    validate.add_argument(
        "--replicates", type=_at_least(2), help="default: 4000 genealogies per set, or 400 data sets"
    )
    validate.add_argument(
        "--megabases", type=_at_least(2), default=80, help="of each data set, for coverage (default: 80)"
    )
    validate.add_argument("--seed", type=_at_least(0), default=1, help="default: 1")
    _add_cores(validate)


def _add_cores(command: argparse.ArgumentParser) -> None:
    cores = os.cpu_count() or 1
    command.add_argument(
        "-c",
        "--cores",
        type=lambda text: cores if text == "all" else _at_least(1)(text),
        default=cores,
        metavar="N",
        help="default: all",
    )


def _at_least(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} up")
        return int(text)

    return parse
