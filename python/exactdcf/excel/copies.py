"""Workbooks that a button makes. Each opens untitled, so the user decides whether and where it is saved."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import xlwings as xw

from exactdcf.excel import macros
from exactdcf.excel.platforms import MAC, system
from exactdcf.excel.wording import without_flags
from exactdcf.files.package import Package

# From a saved workbook to its changed copy, or None if there is nothing to change, and what to say of it.
CopyMaker = Callable[[Path], tuple[bytes | None, Sequence[str]]]

_LONGEST_MESSAGE = 900  # a dialog does not scroll


def open_untitled(app: xw.App, name: str, content: bytes) -> None:
    with Package(content) as package:  # Excel opens a workbook with macros under that ending alone
        has_macros = b"macroEnabled.main" in b"".join(package.chunks("[Content_Types].xml"))
    with _folder() as folder:
        path = folder / f"{name}.{'xlsm' if has_macros else 'xlsx'}"
        path.write_bytes(content)
        macros.run(app, "OpenUntitled", str(path))


def open_changed_copy(app: xw.App, ending: str, change: CopyMaker) -> None:
    """Change a copy of the active workbook as it is now, saved or not, as the command changes a file."""
    book = app.books.active
    name = Path(re.sub(r'[\\/:*?"<>|]', "_", book.name))
    with _folder() as folder:
        saved = folder / name.with_suffix(name.suffix or ".xlsx")
        macros.run(app, "SaveCopy", book.name, str(saved))
        content, lines = change(saved)
    message = "\n".join(map(without_flags, lines)).strip()
    if len(message) > _LONGEST_MESSAGE:  # the totals come last
        start, end = message[: _LONGEST_MESSAGE // 2], message[-_LONGEST_MESSAGE // 2 :]
        message = "\n".join([start.rpartition("\n")[0] or start, "...", end.partition("\n")[2] or end])
    if content is not None:
        open_untitled(app, f"{name.stem} {ending}", content)
        message += "\n\nThis is a new workbook: save it to keep it. Yours was not changed."
    app.alert(message, "exactdcf")


@contextmanager
def _folder() -> Iterator[Path]:
    # Excel for Mac asks the user before it touches a file outside its sandbox.
    sandbox = Path.home() / "Library/Containers/com.microsoft.Excel/Data" if system() == MAC else None
    with tempfile.TemporaryDirectory(prefix="exactdcf-", dir=sandbox, ignore_cleanup_errors=True) as folder:
        yield Path(folder)
