"""docs/labels.md, from the inputs' records. Run this file to rewrite it."""

from pathlib import Path

from exactdcf.core.field_types import Topic
from exactdcf.core.fields import FIELDS

PAGE = Path(__file__).parents[2] / "docs" / "labels.md"
_HEAD = """# Labels

<!-- Generated from python/exactdcf/core/fields by tests/support/label_table.py. -->

These are the inputs of a [model table](model-table.md), which explains each *kind*. Your own words will
often do. The examples are for the header `Year,0,1,2`. [Forecasts](forecast.md#drivers) have more.
"""
_HEADINGS = {
    "Cash flows": [Topic.OPERATIONS],
    "Financing": [Topic.FINANCING, Topic.EQUITY_FLOWS, Topic.OPENING_SHEET],
    "Cost of capital": [Topic.RATES, Topic.CAPM],
    "Taxes": [Topic.TAXES],
    "Terminal value": [Topic.HORIZON],
    "Timing, scenarios and prices": [Topic.CONVENTIONS],
    "From enterprise value to price": [Topic.PER_SHARE],
}


def page():
    tables = dict.fromkeys(_HEADINGS, "| Example | Kind | Meaning |\n|---|---|---|\n")
    heading_of = {section: heading for heading, sections in _HEADINGS.items() for section in sections}
    for field in sorted(FIELDS.values(), key=lambda field: field.section.value):
        if field.help:
            row = f"| `{field.label},{field.example}` | {field.shape.name.lower()} | {field.help} |\n"
            tables[heading_of[field.section]] += row
    return _HEAD + "".join(f"\n## {heading}\n\n{table}" for heading, table in tables.items())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
