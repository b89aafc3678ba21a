"""exactdcf simulate: the distribution of the value, when inputs are drawn from theirs."""

import argparse
import re
from collections.abc import Iterable
from decimal import Decimal

from exactdcf.cli.output import progress
from exactdcf.cli.whatif import add_options, deliver, model_in
from exactdcf.core.errors import InputError
from exactdcf.files.write import check_output
from exactdcf.table.load import load_grids
from exactdcf.whatif.simulation import DRAWS, STEP, simulate

_EPILOG = """\
An input is named by its label, and followed by its distribution:
  "Ku=normal(20%, 2%)"                   mean and standard deviation
  "Ku=normal(2pp)"                       around the model's own
  "Terminal value=lognormal(400, 80)"    mean and standard deviation of the input itself
  "Growth=triangular(2%, 4%, 5%)"        lowest, likeliest and highest
  "FCF=uniform(-20%, +10%)"              a whole row, changed in proportion
  "FCF=normal(10%) each period"          a new draw in each period

The file can hold them too, in rows such as:  Simulate | Ku | normal(20%, 2%)
and correlations:  Correlate | Revenue growth | COGS % | -0.5
If there are none, examples are used, and the output says so."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary",
        metavar="INPUT=DISTRIBUTION",
        action="append",
        default=[],
        help="an input to draw; repeat for more",
    )
    parser.add_argument(
        "--correlate",
        metavar="INPUT,INPUT=NUMBER",
        action="append",
        default=[],
        help="the correlation of two inputs that are drawn; repeat for more",
    )
    parser.add_argument("--draws", metavar="COUNT", default=str(DRAWS), help=f"how many (default: {DRAWS:,})")
    parser.add_argument(
        "--seed", metavar="SEED", default="0", help="the same seed gives the same result (default: 0)"
    )
    add_options(parser, _EPILOG)


def run(args: argparse.Namespace) -> int:
    draws, seed = _whole_number(args.draws, "--draws"), _whole_number(args.seed, "--seed")
    if args.output:
        check_output(args.output, args.file)
    grids = load_grids(args.file)
    found = simulate(
        model_in(grids, args), grids, args.vary, draws, seed, args.result, _watch, args.correlate
    )
    return deliver(args, found)


def _whole_number(text: str, flag: str) -> int:
    if not re.fullmatch(r"\d{1,40}|\d{1,3}([,_]\d{3}){1,5}|\d{1,9}[eE]\d\d?", text, re.ASCII):
        raise InputError(f"{flag} is {text[:60]!r}. Give a whole number, such as 50000.")
    return int(Decimal(text.replace(",", "")))


def _watch(steps: range) -> Iterable[int]:
    return progress(steps, len(steps), f" x {STEP:,} draws")
