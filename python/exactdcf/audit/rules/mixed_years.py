"""A sum takes the rows of one statement from different years."""

from exactdcf.audit.find.expressions import CellValue, summands
from exactdcf.audit.find.feeding import feeding_of, is_a_sum
from exactdcf.audit.find.lines import copies_of
from exactdcf.audit.find.nearby import step_at
from exactdcf.audit.find.summands import label_of
from exactdcf.audit.find.working_capital import on_a_balance_sheet
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.grid import Place

WRONG: dict[str, object] = {"Data!B1:D1": [2023, 2024, 2025], "Data!A2:A3": ["Loans", "Bonds"]}
WRONG |= {"Data!B2:D2": [180, 190, 200], "Data!B3:D3": [260, 280, 300], "B20": "=Data!D2+Data!C3"}
RIGHT = {"B20": "=Data!D2+Data!D3"}

_MOST_TRIED = 500


@AuditRule(Stage.MECHANICS, 83, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding, said = audited.book, feeding_of(audited), set[Place]()
    for cell in list(book.select(feeding.first_copies, is_a_sum))[:_MOST_TRIED]:
        formula = feeding.algebra.formula(cell)
        terms = (
            [part.target for _, part in summands(formula) if isinstance(part, CellValue)] if formula else []
        )
        years = {term: year for term in terms if term.sheet != cell.sheet and (year := year_of(book, term))}
        if cell in said or len(years) < len(terms) or len({year.year for year in years.values()}) < 2:
            continue
        # A change reads one row twice, and a balance is rolled forward by a flow.
        tables = {(year.header, on_a_balance_sheet(book, term)) for term, year in years.items()}
        if len(tables) == 1 and len({label_of(book, term) for term in terms}) == len(terms):
            said.update(line := copies_of(book, cell, step_at(book, cell)))
            old, *_, new = sorted(terms, key=lambda term: years[term].year)
            message = (
                f"{cell} takes {label_of(book, new)!r} of {years[new].year}, in {new}, "
                f"and {label_of(book, old)!r} of {years[old].year}, in {old.cell}."
            )
            yield Finding(WARNING, cell, message, (*line, old, new), certain=False)
