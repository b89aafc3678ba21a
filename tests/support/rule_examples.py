"""The sound workbook that the rules' examples change, and docs/rules.md.

To write the page: cd tests && python -m support.rule_examples
"""

from openpyxl.formula.translate import Translator
from openpyxl.utils import cols_from_range

from exactdcf.audit.run import all_rules, audit
from exactdcf.files.read import read_book
from support import ROOT
from support.sheets import at, save

PAGE = ROOT / "docs" / "rules.md"

# A key is a cell, a range that a formula is filled along, or the setting `Iteration` or `Calculation`.
# None empties a cell, and a pair is a formula with the result that the file stores for it.
ROWS = {
    "Year": {"B1": 2025, "C1:G1": "=B1+1"},
    "Period": {"C2:G2": [1, 2, 3, 4, 5]},
    "Revenue": {"B3:G3": [1000, 1050, 1100, 1140, 1170, 1200]},
    "EBIT": {"C4:G4": "=C3*0.18"},
    "Tax on EBIT": {"C5:G5": "=C4*$B$19"},
    "Depreciation": {"C6:G6": "=C3*0.05"},
    "Capex": {"C7:G7": "=C3*0.06"},
    "Working capital": {"B8:G8": "=B3*0.1"},
    "Increase in working capital": {"C9:G9": "=C8-B8"},
    "Free cash flow": {"C10:G10": "=C4-C5+C6-C7-C9"},
    "Discount factor": {"C11:G11": "=1/(1+$B$22)^C2"},
    "Present value": {"C12:G12": "=C10*C11"},
    "Risk-free rate": {"B14": 0.04},
    "Beta": {"B15": 1.2},
    "Market risk premium": {"B16": 0.06},
    "Cost of equity": {"B17": "=B14+B15*B16"},
    "Cost of debt": {"B18": 0.06},
    "Tax rate": {"B19": 0.25},
    "Debt": {"B20": 500},
    "Market capitalisation": {"B21": 1340},
    "WACC": {"B22": "=B21/(B20+B21)*B17+B20/(B20+B21)*B18*(1-B19)"},
    "Terminal growth": {"B23": 0.02},
    "Terminal value": {"B24": "=G10*(1+B23)/(B22-B23)"},
    "PV of terminal value": {"B25": "=B24*G11"},
    "Enterprise value": {"B26": "=SUM(C12:G12)+B25"},
    "Cash": {"B27": 50},
    "Equity value": {"B28": "=B26-B20+B27"},
    "Shares": {"B29": 100},
    "Price per share": {"B30": "=B28/B29"},
}
SETTINGS = ("Iteration", "Calculation")


def filled(changes):
    """Cell by cell."""
    for key, content in changes.items():
        if ":" not in key:
            yield key, content
            continue
        sheet, mark, area = key.rpartition("!")
        cells = [cell for column in cols_from_range(area) for cell in column]
        if isinstance(content, str):
            content = [Translator(content, cells[0]).translate_formula(cell) for cell in cells]
        cells = [sheet + mark + cell for cell in cells]
        yield from zip(cells, content if isinstance(content, list) else [content] * len(cells), strict=True)


def row_number(cells):
    return at(next(iter(cells)).partition(":")[0]).row


def audited(folder, *changes):
    """The audit of the sound workbook, with each set of changes made in turn."""
    cells = {f"A{row_number(row)}": label for label, row in ROWS.items()}
    for each in (*ROWS.values(), *changes):
        cells.update(filled(each))
    iteration, calculation = (cells.pop(setting, None) for setting in SETTINGS)
    stored = {cell: content for cell, content in cells.items() if isinstance(content, tuple)}
    cells |= {cell: formula for cell, (formula, _) in stored.items()}
    book = read_book(save(folder / "example.xlsx", cells, iterate=iteration == "on"))
    book.manual = calculation == "manual"
    for cell, (_, result) in stored.items():
        book.sheets["S"].values[at(cell).row, at(cell).column] = float(result)
    return audit(book)


def shown(changes):
    def content(each):
        if isinstance(each, tuple):
            return f"`{each[0]}`, stored as {each[1]}"
        if isinstance(each, list):
            return ", ".join(map(content, each))
        return "empty" if each is None else f"`{each}`"

    return "; ".join(f"{key} {content(each)}" for key, each in changes.items())


INTRODUCTION = """# The audit's rules

<!-- Generated from python/exactdcf/audit/rules by tests/support/rule_examples.py. -->

These are the mistakes that [`exactdcf audit`](audit.md) looks for, in the order in which it looks. Each has
its gravest severity, and the name under which it is reported. *Wrong* changes some cells of [a sound
workbook](#the-sound-workbook), and *right* then corrects them. A formula is filled along its range.
"""


def page():
    lines, stage = [INTRODUCTION], None
    for rule in all_rules():
        if rule.stage != stage:
            stage = rule.stage
            lines.append(f"## {stage.name.replace('_', ' ').capitalize()}\n")
        lines.append(f"### {rule.code}\n\n{rule.explanation}\n")
        lines.append(f"- {rule.severity.capitalize()}, reported as `{rule.group or rule.code}`")
        lines.append(f"- Wrong: {shown(rule.wrong)}\n- Right: {shown(rule.right)}\n")
    lines.append(
        "## The sound workbook\n\nIts sheet is named S.\n\n| Row | Column A | Cells |\n|--:|---|---|"
    )
    lines += [f"| {row_number(row)} | {label} | {shown(row)} |" for label, row in ROWS.items()]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
