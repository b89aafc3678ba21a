"""The record of an audit rule. Each file in rules/ holds one, and is found without being listed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from importlib import import_module
from typing import Any

from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.search import AuditedBook
from exactdcf.audit.findings import ERROR, NOTE, WARNING, Finding

__all__ = [
    "ERROR",
    "NOTE",
    "WARNING",
    "AuditRule",
    "AuditedBook",
    "Finding",
    "Findings",
    "FoundValuation",
    "Stage",
]
Findings = Iterator[Finding]
Stage = IntEnum("Stage", "MECHANICS CASH_FLOW DISCOUNTING COST_OF_CAPITAL TERMINAL_VALUE BRIDGE COVERAGE")


@dataclass(frozen=True)
class AuditRule:
    """One mistake. The name of its file is its code, and the file's docstring explains it to the user."""

    stage: Stage
    order: int  # within the stage. A rule sees a valuation as those before it have fixed it
    severity: str  # the gravest that it gives
    wrong: Mapping[str, object]  # cells that put the mistake into the sound workbook of docs/rules.md
    right: Mapping[str, object]  # cells that then correct it
    group: str = ""  # a finding's `rule`, if that is not the code
    explains_errors: bool = False  # is also tried on a valuation that shows an error value
    hides_valuation: bool = False  # the search may find none until its fixes are made
    evident: bool = False  # its errors stand however much of the value their fixes remove
    check: Callable[[Any], Findings] = iter

    def __call__(self, check: Callable[[Any], Findings]) -> "AuditRule":
        """Decorate the file's `check`. Its annotation says what it reads.

        That is an AuditedBook, each FoundValuation or, once all formulas are fixed, its FinancingReview.
        """
        return replace(self, check=check)

    @property
    def code(self) -> str:
        return self.check.__module__.rpartition(".")[2].replace("_", "-")

    @property
    def explanation(self) -> str:
        return import_module(self.check.__module__).__doc__ or ""

    @property
    def subject(self) -> object:
        return next(iter(self.check.__annotations__.values()))

    def findings(self, subject: object) -> Findings:
        return (
            replace(found, rule=found.rule or self.group or self.code, code=self.code)
            for found in self.check(subject)
        )
