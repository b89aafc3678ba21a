"""INDEX takes a position that MATCH found in another list, or in one that starts elsewhere."""

from contextlib import suppress

from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, evaluate
from exactdcf.formulas.nodes import Call, Node, Number, Ref, walk
from exactdcf.grid import Place

WRONG: dict[str, object] = {"J15:J17": ["Cash", "Debt", "Assets"], "K15:K17": [50, 500, 900]}
WRONG |= {"B20": '=INDEX(K16:K17,MATCH("Debt",J15:J17,0))'}
RIGHT = {"B20": '=INDEX(K15:K17,MATCH("Debt",J15:J17,0))'}
_MOST_TRIED = 500


@AuditRule(Stage.MECHANICS, 91, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book = audited.book
    cells = list(book.select(feeding_of(audited).formulas, _lookups))[:_MOST_TRIED]
    found = {cell: slips for cell in cells if (slips := _slips(book, cell))}
    for line in by_line(book, found):
        key, listed, there = found[line[0]][0]
        message = (
            f"{line[0]} looks for {key!r} in {listed}, and takes that position in another list, where it is "
            f"{there!r}."
        )
        yield Finding(WARNING, line[0], message, tuple(line), certain=False)


def _lookups(tree: Node) -> list[tuple[Ref, Call, Ref]]:
    """Each table whose row is matched in a list that is not in line with it, the MATCH, and that list."""
    found = []
    for part in walk(tree):
        match part:
            case Call("INDEX", (Ref() as table, Call("MATCH", (_, Ref() as keys, Number(0))) as match, *_)):
                if keys.width == 1 < table.height and (table.sheet, table.top) != (keys.sheet, keys.top):
                    found.append((table, match, keys))
    return found


def _slips(book: Book, cell: Place) -> list[tuple[str, Ref, str]]:
    """What is looked for, where, and the label of the row that is read in its place."""
    found = []
    for table, match, keys in _lookups(book.tree(cell) or Number(0)):
        with suppress(NotComputable):
            key, position = (evaluate(book, node, cell) for node in (match.args[0], match))
            if isinstance(key, str) and isinstance(position, float):
                there = book.value(Place(table.sheet, table.top + int(position) - 1, keys.left))
                # A list of cases may be matched once, for several blocks that repeat or omit its names.
                if isinstance(there, str) and key.strip().casefold() not in there.casefold():
                    found.append((key, keys, there))
    return found
