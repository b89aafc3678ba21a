"""A calculator on one sheet: labels, then constants, then one column for each date.

In a formula `{x}` is the constant x, or row or tree x at the same date and node. `{x.prev}` is the date
before, `{x.all}` a whole row, `{x.up}` and `{x.down}` a node's successors, and `{x.today}` a tree's root.
"""

import re
from collections.abc import Sequence

from exactdcf.grid import Cell, column_letters
from exactdcf.workbook.kit import styles
from exactdcf.workbook.kit.compute import compute
from exactdcf.workbook.kit.package import pack
from exactdcf.workbook.kit.pages import Area, Highlight, Page, PageCell, Rule
from exactdcf.workbook.kit.styles import Look

_CONSTANTS, _TODAY = 2, 3  # columns
_STEPS = {"": (0, 0), "prev": (0, -1), "up": (-1, 1), "down": (1, 1)}
PASSED = "All checks pass"


class CalculatorSheet:
    """Written from the top, a row at a time. A formula may name a row that comes later."""

    def __init__(self, name: str, title: str, about: Sequence[str], last_date: int, width: float) -> None:
        self.page = Page(name, widths=[44.0, 12.0, *[width] * (last_date + 1)], frozen=(3, 0))
        self.dates, self.columns = range(last_date + 1), _TODAY + last_date
        self.page.cells[1, 1], self.page.heights[1] = PageCell(title, styles.TITLE), 26
        self._places = {"t": ("row", 3)}  # by key: its kind, and its row, which for a tree is the root's
        self._shading: list[tuple[Area, str, int | None]] = []
        self._checks: list[tuple[int, str]] = []
        self.page.band(3, "Date", styles.HEADER, self.columns)
        for t in self.dates:
            self.page.cells[3, _TODAY + t] = PageCell(float(t), styles.HEADER.figure("0_)"))
        self._roots: dict[tuple[int, int], int] = {}  # of the tree that each node belongs to
        self.row = 5
        for text in (*about, "Blue cells are inputs. All others are plain formulas."):
            self.row = self.page.paragraph(self.row, text, styles.NOTE, min(sum(self.page.widths), 125))

    def heading(self, text: str) -> None:
        self.page.starts.append(self.row + 1)
        self.page.band(self.row + 1, text, styles.HEADING, self.columns)
        self.row += 2

    def _line(self, kind: str, key: str, label: str, cells: dict[int, PageCell], how: str = "") -> Area:
        self._places[key] = kind, self.row
        cells = {1: PageCell(label), **({_TODAY: PageCell(how, styles.REMARK)} if how else {}), **cells}
        self.page.cells |= {(self.row, column): cell for column, cell in cells.items()}
        self.row += 1
        first = _CONSTANTS if kind == "constant" else min(cells.keys() - {1})
        return Area(self.page.name, self.row - 1, first, self.row - 1, first if how else max(cells))

    def input(self, key: str, label: str, value: Cell, format: str, rule: Rule) -> None:
        """A constant that is typed. What is pasted past its rule fails the first check."""
        cell = PageCell(value, styles.INPUT.figure(format), typed=True)
        self.page.rules.append((self._line("constant", key, label, {_CONSTANTS: cell}, rule.hint), rule))

    def inputs(self, key: str, label: str, values: Sequence[float], rule: Rule) -> None:
        look = styles.INPUT.figure(styles.AMOUNT)
        cells = {_TODAY + t: PageCell(value, look, typed=True) for t, value in enumerate(values, 1)}
        self.page.rules.append((self._line("row", key, label, cells), rule))

    def constant(self, key: str, label: str, formula: str, format: str, how: str = "") -> None:
        self._line("constant", key, label, {_CONSTANTS: _formula(formula, format)}, how)

    def result(self, label: str, formula: str, format: str, how: str = "") -> None:
        """A constant that is shown only while every check passes."""
        formula = f'IF($A$2="{PASSED}",IFERROR({formula},"n/a"),"n/a")'
        self._line("constant", label, label, {_CONSTANTS: _formula(formula, format, bold=True)}, how)

    def by_date(
        self, key: str, label: str, formula: str, format: str = styles.AMOUNT, first: int = 0
    ) -> Area:
        return self._line(
            "row", key, label, {_TODAY + t: _formula(formula, format) for t in self.dates[first:]}
        )

    def tree(self, key: str, title: str, formula: str, shaded: str = "") -> None:
        """A node stands at its `{height}`, its up moves less its down moves. Past `{n}` it is empty."""
        self.heading(title)
        last = self.dates[-1]
        root = self.row + last
        self._places[key] = "tree", root
        self.page.cells[root - last, 1] = PageCell(
            "Up moves less down moves:", styles.QUIET.figure(styles.GENERAL)
        )
        for height in range(-last, last + 1):
            self.page.cells[root - height, _CONSTANTS] = PageCell(
                float(height), styles.QUIET.figure(styles.PLAIN)
            )
            for t in self.dates[abs(height) :: 2]:
                node = _formula(f'IF({{t}}>{{n}},"",{formula})', styles.AMOUNT)
                node.look = node.look._replace(rule="bottom")
                self.page.cells[root - height, _TODAY + t] = node
                self._roots[root - height, _TODAY + t] = root
        if shaded:
            self._shading.append(
                (Area(self.page.name, root - last, _TODAY, root + last, self.columns), shaded, root)
            )
        self.row = root + last + 1

    def check(self, label: str, test: str, reason: str) -> None:
        """The verdict gives the `reason` of the first check that fails."""
        self._checks.append((self.row, reason))
        self.constant(label, label, f"IFERROR({test},FALSE)", styles.GENERAL)

    def check_inputs(self) -> None:
        tests = []
        for area, rule in self.page.rules:
            cells = area.local("$")
            if rule.choices:
                tests.append("OR(" + ",".join(f'{cells}="{choice}"' for choice in rule.choices) + ")")
            else:
                within = f'COUNTIFS({cells},">={rule.least:g}",{cells},"<={rule.greatest:g}")'
                tests += [f"{within}={len(area.positions())}", *[f"{cells}=INT({cells})"] * rule.whole]
        reason = "An input is blank, or out of its range. Select each blue cell to see what it takes."
        self.check("Every input is in its range", f"AND({','.join(tests)})", reason)

    def _spelled(self, formula: str, row: int, column: int, root: int | None) -> str:
        def address(found: re.Match[str]) -> str:
            key, _, part = found[1].partition(".")
            if key == "height":
                return f"${column_letters(_CONSTANTS)}{row}"
            kind, own = self._places[key]
            if kind == "constant":
                return f"${column_letters(_CONSTANTS)}${own}"
            if part in ("all", "today"):
                return Area("", own, _TODAY, own, self.columns if part == "all" else _TODAY).local("$")
            down, across = _STEPS[part]
            letters = column_letters((_TODAY if column == _CONSTANTS else column) + across)
            if kind == "row":
                return f"{letters}${own}"
            return f"{letters}{own + down + (0 if root is None else row - root)}"

        return re.sub(r"\{([\w.]+)\}", address, formula)

    def finished(self) -> Page:
        page, verdict = self.page, f'"{PASSED}"'
        for row, reason in reversed(self._checks):
            verdict = f'IF(${column_letters(_CONSTANTS)}${row},{verdict},"{reason}")'
        page.band(2, None, styles.PASSED, self.columns)
        page.cells[2, 1] = PageCell(None, styles.PASSED, f"={verdict}")
        page.highlights.append(
            Highlight(Area(page.name, 2, 1, 2, self.columns), f'$A$2<>"{PASSED}"', styles.FAILED)
        )
        for at, cell in page.cells.items():
            if cell.formula:
                cell.formula = self._spelled(cell.formula, *at, self._roots.get(at))
        for area, test, root in self._shading:
            page.highlights.append(Highlight(area, self._spelled(test, area.top, area.left, root), _SHADED))
        return page


_SHADED = Look(colour="8A5A00", fill="FCEBD0", bold=True)


def _formula(formula: str, format: str, bold: bool = False) -> PageCell:
    return PageCell(None, Look(bold=bold).figure(format), f"={formula}")


def calculator_workbook(sheets: Sequence[CalculatorSheet], title: str) -> bytes:
    """The workbook, with each formula's result computed from the formula itself."""
    pages = [sheet.finished() for sheet in sheets]
    compute(pages, filled_across=False)
    return pack(pages, title)
