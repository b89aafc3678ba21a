"""The templates by name. Importing this loads none of them."""

from importlib import import_module
from typing import TYPE_CHECKING

from exactdcf.core.errors import InputError

if TYPE_CHECKING:
    from exactdcf.workbook.kit.description import Template

# Each is described by `template` in the module of the same name.
PAPERS = {
    "burbano": "Vélez-Pareja and Burbano: five methods",
    "benavides": "Vélez-Pareja and Benavides: no circularity",
    "fernandez-perpetuities": "Fernández: six perpetuities",
    "fernandez-growth": "Fernández: constant growth",
    "fernandez-font": "Fernández: Font, Inc.",
}
TITLES = {
    "starter": "Starter: your own firm, from revenue to price",
    "forecast": "Forecast: three statements with no plug, and their value",
    **PAPERS,
}
PLAIN_ONLY = ("forecast",)  # no cell function has a step of theirs to take over


def describe(name: str, format: int | None = None) -> "Template":
    """A template as it is built now, or as it was in an earlier format."""
    if name not in TITLES:
        raise InputError(f"There is no template {name!r}. Choose one of: {', '.join(TITLES)}.")
    module = import_module(f".{'papers.' * (name in PAPERS)}{name.replace('-', '_')}", __package__)
    template: Template = module.first_starter() if (name, format) == ("starter", 1) else module.template()
    return template


def build_template(name: str, addin: bool = False) -> bytes:
    from exactdcf.workbook.model.build import workbook

    return workbook(describe(name), name, addin and name not in PLAIN_ONLY)
