"""The `ssdp` command. Each subcommand imports what it needs, so that `--help` is quick."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from ssdp import __version__
from ssdp.errors import StudyError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ssdp", description="Plan a hydropower reservoir under uncertain inflow."
    )
    parser.add_argument("--version", action="version", version=f"sampling-sdp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    run = commands.add_parser(
        "run",
        help="run a study",
        usage="ssdp run [DIR] [Snakemake arguments]",
        description="Run a study. Further arguments go to Snakemake, such as -n or --cores 8.",
    )
    run.add_argument("folder", metavar="DIR", nargs="?", help="the study (default: here)")

    check = commands.add_parser("check", help="read a study's files and say what was understood")
    check.add_argument(
        "folder", metavar="DIR", nargs="?", type=Path, default=".", help="the study (default: here)"
    )

    init = commands.add_parser("init", help="write a study to start from")
    init.add_argument("folder", metavar="DIR", type=Path)
    init.add_argument(
        "--example",
        metavar="NAME",
        default="starter",
        help="starter (the default: one reservoir, offline), feather, paper, furnas or folsom",
    )

    schema = commands.add_parser("schema", help="print the JSON Schema of a YAML file")
    schema.add_argument("file", choices=["basin", "config"])
    return parser


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["run"] and not {"-h", "--help"} & set(arguments):
        from ssdp.commands.run import run

        rest = arguments[1:]
        folder = rest.pop(0) if rest and not rest[0].startswith("-") else "."
        return run(Path(folder), rest)
    options = _parser().parse_args(arguments)
    if options.command == "init":
        from ssdp.commands.init import init

        init(options.folder, options.example)
    elif options.command == "check":
        from ssdp.commands.check import check

        check(options.folder)
    elif options.command == "schema":
        from ssdp.study.schema import schema_text

        print(schema_text(options.file), end="")
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except StudyError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
