"""The line of text by which one of our workbooks is known, whichever program saved it last."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from exactdcf.grid import Grid

FORMAT = 2  # docs/workbooks.md says what a format promises

_MARK = re.compile(r"exactdcf workbook, format (\d{1,6})\.(?: (Template|Inputs): ([a-z0-9_= -]{1,32767})\.)?")
_ROWS_SEARCHED = 2000


class Mark(NamedTuple):
    """What a workbook was built from: a template, or a model with these inputs."""

    template: str | None = None
    addin: bool = False
    shape: tuple[str, ...] = ()  # such as ("fcf", "debt", "kd=implied", "tax_lag=1")
    format: int = FORMAT

    def __str__(self) -> str:
        source = f"Template: {self.template}{'-addin' * self.addin}" if self.template else "Inputs:"
        return " ".join([f"exactdcf workbook, format {self.format}.", source, *self.shape]) + "."


def find_mark(grids: Sequence[Grid]) -> Mark | None:
    for grid in grids:
        for row in grid.rows[:_ROWS_SEARCHED]:
            for cell in row[:8]:
                if isinstance(cell, str) and (found := _MARK.match(cell)):
                    format, kind, words = found.groups("")
                    if kind == "Template":
                        return Mark(words.removesuffix("-addin"), words.endswith("-addin"), (), int(format))
                    return Mark(shape=tuple(words.split()), format=int(format))
    return None


def is_ours(grids: Sequence[Grid]) -> bool:
    return find_mark(grids) is not None
