"""The layout that doc/architecture.rst describes. Imports inside functions and for type checking count too."""

import ast
import graphlib
from pathlib import Path

import otwindlife

ROOT = Path(otwindlife.__file__).parent
LAYERS = [
    *("version", "_support", "wind", "loads", "strength", "limit_states", "reliability", "economics", "targets"),
    *("assessment", "decisions", "io", "report", "studies", "validation", "cli", "__main__"),
]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
    if path != ROOT / "__init__.py"
}
TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in FILES.items()}


def imported(module):
    """Yield the package's modules that a module imports. A public name stands for the module that defines it."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names = [(node.module, alias.name) for alias in node.names]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in ("otw", "otwindlife"):
            names = [("otwindlife", node.attr)]
        elif isinstance(node, ast.Import):
            names = [alias.name.rpartition(".")[::2] for alias in node.names]
        else:
            continue
        for source, name in names:
            if source == "otwindlife" and name in otwindlife.__all__:
                yield otwindlife._MODULES[name].removeprefix("otwindlife.")
            elif source.partition(".")[0] == "otwindlife":
                whole = f"{source}.{name}".removeprefix("otwindlife.")
                yield whole if whole in FILES else source.removeprefix("otwindlife.")


def layer(module):
    return LAYERS.index(module.partition(".")[0])


def test_a_package_imports_only_from_those_above_it():
    assert [(module, other) for module in FILES for other in imported(module) if layer(other) > layer(module)] == []


def test_no_files_import_each_other_in_a_circle():
    order = graphlib.TopologicalSorter({module: set(imported(module)) for module in FILES}).static_order()
    assert set(order) == set(FILES)


def test_the_packages_above_io_print_nothing_and_open_no_file():
    used = [
        (module, node.id)
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if layer(module) < LAYERS.index("io") and isinstance(node, ast.Name) and node.id in ("print", "open")
    ]
    assert used == []


def test_no_folder_has_more_than_15_files():
    folders = {path.parent for path in FILES.values()}
    assert [folder for folder in folders if sum(path.is_file() for path in folder.iterdir()) > 15] == []
