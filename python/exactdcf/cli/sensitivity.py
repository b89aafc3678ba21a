"""exactdcf sensitivity: how the value moves with the inputs."""

import argparse

from exactdcf.cli.whatif import add_options, deliver, model_in
from exactdcf.core.errors import InputError
from exactdcf.files.write import check_output
from exactdcf.table.load import load_grids
from exactdcf.whatif.sensitivity import sensitivity

_EPILOG = """\
With none of --vary, --rows and --columns: a tornado, a two-way table, and all theories.

An input is named by its label, and followed by its values:
  "Tax rate=25%, 30%, 0.35"    values
  "Growth=2%..6% step 1%"      a range
  "Ku=-1pp, +1pp"              points added to a rate
  "FCF=-10%, +10%"             an amount, or a whole row, changed in proportion
  "Debt=-100, +100"            an amount added to it
  "FCF@2027=80, 120"           one date of a row
  "Theory=ku, myers"           names
  Kd                           the usual steps around the model's own"""


def configure(parser: argparse.ArgumentParser) -> None:
    spec = "INPUT[=VALUES]"
    parser.add_argument(
        "--vary",
        metavar=spec,
        action="append",
        default=[],
        help="a one-way table; two or more also give a tornado",
    )
    parser.add_argument("--rows", metavar=spec, help="the input that runs down a two-way table")
    parser.add_argument("--columns", metavar=spec, help="the input that runs across it")
    add_options(parser, _EPILOG)


def run(args: argparse.Namespace) -> int:
    if (args.rows is None) != (args.columns is None):
        raise InputError("A two-way table needs both --rows and --columns. For one input, use --vary.")
    if args.output:
        check_output(args.output, args.file)
    two_way = None if args.rows is None else (args.rows, args.columns)
    found = sensitivity(model_in(load_grids(args.file), args), args.vary, two_way, args.result)
    return deliver(args, found)
