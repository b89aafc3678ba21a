"""Imports run one way, between folders and between files, and a class name stands for one thing."""

import ast
import sys
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

import pytest

from support import ROOT

SOURCE = ROOT / "python"
TREES = {
    path.relative_to(SOURCE).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in SOURCE.glob("exactdcf/**/*.py")
}
LAYERS = [
    {"core", "figures"},
    {"grid", "calculators"},
    {"fault", "formulas"},
    {"files"},
    {"table", "uncircle"},
    {"reconcile"},
    {"functions"},
    {"workbook"},
    {"reports"},
    {"audit", "whatif", "from_file"},
    {"udfs", "__init__"},
    {"excel"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}


def imported(tree):
    """Every dotted name that a module imports, also inside a function or for type checking only."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from ((*node.module.split("."), alias.name) for alias in node.names)


def file_of(name):
    return next(
        path for path in (name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__")) if path in TREES
    )


IMPORTS = {
    path: {file_of(name) for name in imported(tree) if name[0] == "exactdcf"} for path, tree in TREES.items()
}


def test_every_part_has_a_layer():
    assert {path[1] for path in TREES} == HEIGHT.keys()


@pytest.mark.parametrize("part", sorted(HEIGHT))
def test_a_part_imports_only_from_below(part):
    used = {other[1] for path, others in IMPORTS.items() if path[1] == part for other in others}
    assert {other for other in used - {part} if HEIGHT[other] >= HEIGHT[part]} == set()


@pytest.mark.parametrize("depth", range(3, max(map(len, TREES)) + 1))
def test_no_files_or_folders_import_each_other_in_a_circle(depth):
    graph = defaultdict(set)
    for path, others in IMPORTS.items():
        graph[path[:depth]] |= {other[:depth] for other in others} - {path[:depth]}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)  # it raises, naming the circle


def test_the_core_needs_numpy_only():
    used = {name[0] for path, tree in TREES.items() if path[1] == "core" for name in imported(tree)}
    assert used - sys.stdlib_module_names == {"exactdcf", "numpy"}


def test_no_class_name_stands_for_two_things():
    nodes = [node for tree in TREES.values() for node in tree.body]
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assigned = (getattr(node.targets[0], "id", "") for node in nodes if isinstance(node, ast.Assign))
    names.update(name for name in assigned if name[:1].isupper() and not name.isupper())  # names of types
    assert [name for name, count in names.items() if count > 1] == []
