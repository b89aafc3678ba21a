"""A row repeats another of a different kind: capex that reads tax, or debt that reads all liabilities."""

from functools import lru_cache

from exactdcf.audit.find.cash_flow import PROFITS
from exactdcf.audit.find.feeding import by_line, feeding_of, unwrapped
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.lines import copies_of
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.nearby import in_line, step_at
from exactdcf.audit.find.summands import FLOWS, Summand, label_of
from exactdcf.audit.find.working_capital import on_a_balance_sheet
from exactdcf.audit.fixes import Fixes, swapped
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of, references
from exactdcf.formulas.nodes import Binary, Call, Node, Ref, names
from exactdcf.grid import Place

WRONG = {"A13": "Capital expenditures", "C13:G13": "=C3*0.06", "C7:G7": "=C5"}
RIGHT = {"C7:G7": "=C13"}
_OF_A_PERIOD = PROFITS | {Meaning.REVENUE, Meaning.TAX, Meaning.INTEREST, Meaning.DIVIDENDS}
_INVESTING = {Meaning.CAPEX, Meaning.DEPRECIATION, Meaning.WORKING_CAPITAL_CHANGE}
_BALANCES = {Meaning.LIABILITIES, Meaning.ASSETS, Meaning.CURRENT_ASSET, Meaning.CURRENT_LIABILITY}
_NO_BALANCE = _OF_A_PERIOD | _INVESTING | FLOWS | {Meaning.SHARES}
_STOCKS = {Meaning.DEBT, Meaning.NET_DEBT, Meaning.CASH, Meaning.LIABILITIES, Meaning.ASSETS, Meaning.SHARES}
_NO_FLOW = {Meaning.REVENUE, Meaning.ASSETS}
_SPENT = _INVESTING | {Meaning.TAX, Meaning.INTEREST}
_NO_WORKING_CAPITAL = _OF_A_PERIOD | _STOCKS | FLOWS | {Meaning.CAPEX, Meaning.DEPRECIATION}
_NO_WORKING_CAPITAL |= {Meaning.OPERATING_FLOW, Meaning.REINVESTMENT, Meaning.GROSS_PROFIT}
# What each cannot be a copy of. Capex may be set equal to D&A, and the reverse.
_IS_NOT = {
    **dict.fromkeys(
        (Meaning.REVENUE, Meaning.EBITDA, Meaning.EBIT, Meaning.NOPAT, Meaning.TAX),
        _OF_A_PERIOD | _INVESTING | _STOCKS | FLOWS | {Meaning.OPERATING_FLOW},
    ),
    **dict.fromkeys(
        (Meaning.CAPEX, Meaning.DEPRECIATION),
        _OF_A_PERIOD | _STOCKS | FLOWS | {Meaning.WORKING_CAPITAL_CHANGE, Meaning.OPERATING_FLOW},
    ),
    **dict.fromkeys((Meaning.WORKING_CAPITAL, Meaning.WORKING_CAPITAL_CHANGE), _NO_WORKING_CAPITAL),
    **dict.fromkeys((Meaning.FIRM_FLOW, Meaning.EQUITY_FLOW, Meaning.FLOW), _NO_FLOW),
    Meaning.NET_INCOME: _SPENT | _STOCKS | {Meaning.REVENUE, Meaning.GROSS_PROFIT, Meaning.EBITDA},
    Meaning.INTEREST: _OF_A_PERIOD | _INVESTING | _STOCKS,
    Meaning.DEBT: _NO_BALANCE | _BALANCES | {Meaning.BORROWING, Meaning.CASH, Meaning.EQUITY_VALUE},
    Meaning.BORROWING: _OF_A_PERIOD,
    Meaning.NET_DEBT: _NO_BALANCE | _BALANCES,
    Meaning.CASH: _NO_BALANCE | _BALANCES | {Meaning.DEBT, Meaning.OPERATING_FLOW},
    Meaning.CLAIM: _BALANCES | {Meaning.SHARES, Meaning.DEBT, Meaning.CASH},
    Meaning.SHARES: _OF_A_PERIOD
    | _INVESTING
    | _BALANCES
    | {Meaning.DEBT, Meaning.NET_DEBT, Meaning.CASH, Meaning.EQUITY_VALUE, Meaning.PRICE},
}
_WORKING = {Meaning.WORKING_CAPITAL, Meaning.WORKING_CAPITAL_CHANGE}
_OTHER_INCOME = r"((non.?operating|other)\W*)+(income|exp).*"  # which may hold anything
# Single lines of a statement, each with the kinds that may consist of it alone.
_LINES: dict[str, set[Meaning]] = {
    _OTHER_INCOME: {Meaning.INTEREST},
    r"cogs|costs? of (goods sold|sales|revenues?)": set(),
    r"sg ?& ?a( expenses?)?|selling\W+general.*": set(),
    r"(r ?& ?d|research (and|&) development)( expenses?)?": {Meaning.CAPEX},
    r"(accounts? |trade )?receivables?": _WORKING,
    r"inventor(y|ies)": _WORKING,
    r"loans (and|n|&) advances": _WORKING,
    r"(accounts? |trade )?payables?": _WORKING,
    r"goodwill": {Meaning.CAPEX, Meaning.DEPRECIATION},
    r"retained earnings": {Meaning.NET_INCOME},
    r"(share|stock).?holders?\W+equity": {Meaning.CLAIM},  # a rule on the bridge judges that
}
_A_LINE = r"^\W*((total|net|less|plus|add|(changes?|increase|decrease) in)\W+)*({})\W*(\(.*\)|net)?$"
_NO_LINE = _OF_A_PERIOD | _INVESTING - _WORKING | _STOCKS
_FIXED_ASSETS = words(r"^\W*(net |total )*(pp ?&? ?e\b|property|fixed assets|net block)(?!.*(purch|add|acq))")
_LOOKUPS = names("INDEX VLOOKUP HLOOKUP XLOOKUP IFERROR")
_CASH_MOVES = words(r"^\W*(net )?(change|increase|decrease)\b.* in cash")
_A_BALANCE = words(
    r"^\W*(net |total |gross )*"
    r"(investments|reserves|block|fixed assets|pp ?&? ?e|cwip|other (assets|liabilities))\W*$"
)
_FREE = words(r"free|fcf")  # other flows may consist of one item
_DUE = words(r"short|current")  # such debt is next year's repayment
_RAISED = words(r"issu|raised|\bnew\b")  # in a deal, that is the debt


@AuditRule(Stage.MECHANICS, 90, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, graph, found = audited.book, graph_of(audited.book), {}
    sources: dict[Place, Place] = {}
    for cell in book.select(feeding_of(audited).formulas, _may_repeat):
        if (called := _kind(label_of(book, cell))) and (
            called in _IS_NOT or called in _LINES.keys() - {_OTHER_INCOME}
        ):
            row = Summand.at(feeding_of(audited).algebra, cell)
            if called in _WORKING and (source := _change_of_another(book, cell)):
                found[cell], sources[cell] = row, source
            if abs(row.amount) >= 1 and (source := _misread(row, called)):  # a rate has its base's name
                found[cell], sources[cell] = row, source
    deeper = {cell for row in found.values() for cell in row.cells[1:]}
    for cells in by_line(book, (cell for cell in found if cell not in deeper)):
        source = sources[cells[0]]
        own, other = label_of(book, cells[0]), label_of(book, source)
        message = f"{cells[0]} is labelled {own!r}, and reads {source}, which is labelled {other!r}."
        each = [_relinked(found[cell]) for cell in cells]
        fixes = {cell: fix for fixes in each for cell, fix in fixes.items()} if all(each) else {}
        readers = [reader for cell in cells[:1] for reader in graph.dependents(cell)[:3]]
        yield Finding(WARNING, cells[0], message, (*cells, source, *readers), fixes, certain=False)


def _may_repeat(tree: Node) -> bool:
    """Whether a formula reads one row, or may look a cell up."""
    return len({(ref.sheet, ref.top) for ref in references(tree)}) == 1 or (
        isinstance(tree, Call) and tree.name in _LOOKUPS
    )


@lru_cache(maxsize=4096)
def _kind(label: str) -> Meaning | str | None:
    """One of the single lines, or else what the label means."""
    return next((line for line in _LINES if words(_A_LINE.format(line)).match(label)), None) or meaning(label)


def _cannot_be(called: Meaning | str, read: Meaning | str) -> bool:
    if isinstance(read, str):
        return called not in _LINES[read] and called is not Meaning.FLOW
    return read in (_NO_LINE - _LINES[called] if isinstance(called, str) else _IS_NOT[called])


def _misread(row: Summand, called: Meaning | str) -> Place | None:
    """The first cell that a row repeats whose label tells its kind, if the row cannot be of that kind."""
    book = row.algebra.book
    for cell, label in zip(row.cells[1:], row.labels[1:], strict=True):
        read = _kind(label)
        lines = ((called, label), (read, row.labels[0]))
        if any(isinstance(line, str) and words(line).search(other) for line, other in lines):
            return None  # as in `COGS with depreciation`
        if called is Meaning.CAPEX and _FIXED_ASSETS.search(label) and on_a_balance_sheet(book, cell):
            return cell
        if called is Meaning.BORROWING and read in (Meaning.DEBT, Meaning.NET_DEBT):
            balance = read is Meaning.NET_DEBT or on_a_balance_sheet(book, cell)
            return cell if balance and _is_every_period(row) else None
        if called is Meaning.CASH and _CASH_MOVES.search(label):
            return cell
        if called in PROFITS | {Meaning.REVENUE} and _A_BALANCE.match(label) and _is_every_period(row):
            return cell
        if called in FLOWS and read in _SPENT and _FREE.search(row.labels[0]) and _is_every_period(row):
            return None if _also_called(book, row.place, read) else cell
        if (called, read) == (Meaning.DEBT, Meaning.BORROWING) and _DUE.search(row.labels[0]):
            return None
        if read:
            wrong = read != called and _cannot_be(called, read) and not _also_called(book, row.place, read)
            wrong = wrong and not _also_called(book, cell, called)
            if read in _STOCKS and called in _OF_A_PERIOD and not _is_every_period(row):
                return None  # a lone figure may stand behind the label of another block
            return cell if wrong and not (called is Meaning.DEBT and _RAISED.search(label)) else None
    return None


def _change_of_another(book: Book, cell: Place) -> Place | None:
    """The row whose change is taken for that of working capital."""
    match unwrapped(book.tree(cell)):
        case Binary("-", Ref() as now, Ref() as before) if (
            now.top == before.top and now.place != before.place
        ):
            label = label_of(book, now.place)
            same_row = label == label_of(book, before.place)
            return now.place if same_row and meaning(label) in _NO_WORKING_CAPITAL else None
    return None


def _is_every_period(row: Summand) -> bool:
    """Debt is rightly borrowed in full at the start, and repaid in full at the end."""
    book = row.algebra.book
    return len(copies_of(book, row.place, step_at(book, row.place))) > 2


def _also_called(book: Book, cell: Place, read: Meaning | str) -> bool:
    """Whether the row's first label fits what it reads. The nearer one then belongs to a block between."""
    if meaning(label_of(book, cell).partition("/")[2].strip(" ()")) is read:
        return True  # it has two names, as in `Loans / (repayment)`
    left = (book.value(Place(cell.sheet, cell.row, column)) for column in range(1, cell.column))
    return _kind(next((text for text in left if isinstance(text, str)), "")) == read


def _relinked(row: Summand) -> Fixes:
    """The link moved to the nearest row of the right kind, if that has the same sign."""
    book, (own, *read) = row.algebra.book, row.cells
    if not read:
        return {}
    source = read[0]
    others = (cell for cell in in_line(book, source, *row.meanings[:1]) if cell != own)
    others = (cell for cell in others if _kind(label_of(book, cell)) == _kind(row.labels[0]))
    right = next((cell for cell in others if own not in row.algebra.cells(row.algebra.cell(cell))), None)
    if right is None or (book.number(right) or 0) * (book.number(source) or 0) < 0:
        return {}
    node = next((expr.node for _, expr in row.chain if isinstance(expr.node, Ref)), None)
    return swapped(row.algebra, own, node, Ref.to(right)) if node else {}
