"""The `exactdcf` command. Each subcommand is a module here, with `configure(parser)` and `run(args)`."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from exactdcf import __version__
from exactdcf.cli.output import BAD_INPUT, FAILED, INTERRUPTED, complain, print_json
from exactdcf.core.errors import InputError

COMMANDS = {
    "reconcile": "value a model table by every method, and check that they agree",
    "templates": "build the template workbooks, or one workbook for each model table",
    "audit": "find the valuation in any workbook, and price its mistakes",
    "uncircle": "write a copy of a workbook that needs no iterative calculation",
    "sensitivity": "one-way and two-way tables, a tornado, and all theories side by side",
    "simulate": "draw inputs from distributions, and value every draw",
    "solve": "find the input that gives a result: a tariff, a reverse DCF, any break-even",
    "embed": "write a copy of a workbook with cell functions that need nothing installed",
    "addin": "build, install, remove or check the add-in",
}


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="exactdcf",
        description="Exact DCF valuation: one value by every method, with no circular reference.",
        epilog="Exit status: 0 all is well, 1 the methods disagree or an error was found, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"exactdcf {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # No abbreviations: a flag added later must not break a script that relied on one.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:  # the other commands' imports would slow every start
            module = import_module(f"exactdcf.cli.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _refuse(args: argparse.Namespace, message: str) -> int:
    complain(message)
    if getattr(args, "json", False):
        print_json({"error": message})
    return BAD_INPUT


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every label
    gc.set_threshold(50_000)  # a large workbook is millions of objects, of which few are garbage
    atexit.register(gc.freeze)  # searching them all at exit would add a tenth to a short command
    args = argparse.Namespace()
    try:
        _parser(words[0]).parse_args(words, args)
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except InputError as error:
        return _refuse(args, str(error))
    except MemoryError:
        return _refuse(args, "There is not enough memory for this input. Try a smaller one.")
    except KeyboardInterrupt:
        complain("Stopped.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader left, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        return _refuse(args, f"{error.filename or 'Output'}: {error.strerror or error}.")
    except Exception as error:
        if os.environ.get("EXACTDCF_DEBUG"):
            raise
        return _refuse(
            args,
            f"exactdcf failed, through a fault of its own ({type(error).__name__}: {error}). "
            "Please report it, with what the command prints when EXACTDCF_DEBUG=1 is set.",
        )
