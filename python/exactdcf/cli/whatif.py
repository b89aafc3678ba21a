"""What `sensitivity` and `simulate` share: their options, and their output."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from exactdcf.cli.output import FAILED, OK, print_json, say
from exactdcf.grid import Grid
from exactdcf.reconcile import reconcile_table
from exactdcf.reports.blocks import Block, Section
from exactdcf.reports.terminal import as_text
from exactdcf.table.model import ModelTable
from exactdcf.table.reader import find_model
from exactdcf.whatif.base import RESULTS
from exactdcf.whatif.sensitivity import Sensitivity
from exactdcf.whatif.sheets import overview, sections_of, whatif_workbook
from exactdcf.whatif.simulation import Simulation
from exactdcf.workbook.kit.save import save_workbook


def add_options(parser: argparse.ArgumentParser, epilog: str) -> None:
    parser.epilog, parser.formatter_class = epilog, argparse.RawDescriptionHelpFormatter
    parser.add_argument("file", metavar="FILE", type=Path, help="a model table, as CSV or a workbook")
    parser.add_argument(
        "--result",
        metavar="NAME",
        help=f"the result to lead with: {', '.join(RESULTS)} (default: the last of these that the model has)",
    )
    parser.add_argument("--strict", action="store_true", help="refuse a table with a row that was not read")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")
    parser.add_argument(
        "-o", "--output", metavar="OUT.xlsx", type=Path, help="also write a workbook with charts"
    )
    parser.add_argument(
        "--force",
        action="store_true",
        help="let -o replace a file that exactdcf did not write, or that was edited",
    )


def model_in(grids: Sequence[Grid], args: argparse.Namespace) -> ModelTable:
    table = find_model(grids)
    if args.strict:
        reconcile_table(table).refuse_unread()
    return table


def deliver(args: argparse.Namespace, found: Sensitivity | Simulation) -> int:
    if args.output:
        save_workbook(args.output, whatif_workbook(found), args.force)
    if args.json:
        print_json(found.as_json())
    else:
        blocks: list[Block] = [block for section in sections_of(found).values() for block in section]
        say(as_text([Section(found.base.name), *blocks, *overview(found)]))
        if args.output:
            say(f"\nWrote {args.output}")
    return FAILED if found.base.reconciled is False else OK
