"""The layers of docs/architecture.md hold, for imports inside functions too."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "santa_fast"


def run_time_imports(node):
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.ImportFrom) and node.module == "santa_fast":
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module.startswith("santa_fast."):
        yield node.module.split(".")[1]
    for child in ast.iter_child_nodes(node):
        yield from run_time_imports(child)


def imports_by_package():
    imports = {}
    for path in SOURCE.rglob("*.py"):
        package = path.relative_to(SOURCE).with_suffix("").parts[0]
        found = set(run_time_imports(ast.parse(path.read_text())))
        imports.setdefault(package, set()).update(found - {package})
    return imports


def test_no_packages_import_each_other():
    imports = imports_by_package()
    assert set(TopologicalSorter(imports).static_order()) >= set(imports)


def test_a_package_imports_only_those_listed_before_it():
    table = (ROOT / "docs" / "architecture.md").read_text().split("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    order = re.findall(r"`(\w+)`", " ".join(cells))
    imports = imports_by_package()
    assert set(order) >= {path.parent.name for path in SOURCE.glob("*/__init__.py")}
    for position, package in enumerate(order):
        assert not imports.get(package, set()) & set(order[position:]), package
