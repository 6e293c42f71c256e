"""The layers of docs/architecture.md hold, and no modules import each other.

Every import counts: inside functions, for type checkers, in stubs, and Cython's cimports.
"""

import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "santa_fast"
STATEMENT = re.compile(
    r"^[ \t]*(?:from +(?P<base>[\w.]+) +)?c?import +(?P<names>\([^)]*\)|.*)", re.MULTILINE
)
# `sf.relaxations` hands out the names of `bounds`, and loads it only when a user asks for one.
HANDED_OUT = {"relaxations": {"bounds"}}


def module_of(path):
    """Its dotted name within the package. The package itself is "__init__"."""
    return ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")


def named_in(text):
    """The dotted names that the text imports from the package, modules or not."""
    for base, names in STATEMENT.findall(re.sub(r"#.*", "", text).replace("\\\n", " ")):
        assert not base.startswith("."), "a relative import would go unseen"
        for name in re.findall(r"([\w.]+|\*)(?: +as +\w+)?", names):
            package, *rest = (f"{base}.{name}" if base else name).split(".")
            if package == "santa_fast":
                yield ".".join(rest)


def with_packages(name):
    parts = name.split(".")
    return [".".join(parts[:length]) for length in range(1, len(parts) + 1)]


@cache
def imports_by_module():
    """An import also runs the packages around its module, unless they hold the importer."""
    paths = [path for path in SOURCE.rglob("*") if path.suffix in (".py", ".pyi", ".pyx", ".pxd")]
    imports = {module_of(path): set() for path in paths}
    for path in paths:
        module = module_of(path)
        for name in named_in(path.read_text("utf-8")):
            *packages, target = [m for m in with_packages(name) if m in imports] or ["__init__"]
            imports[module] |= {target, *set(packages) - set(with_packages(module))}
    return {name: found - {name} - HANDED_OUT.get(name, set()) for name, found in imports.items()}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("def f():\n    from santa_fast.a import b as c, d  # e", ["a.b", "a.d"]),
        ("from santa_fast.a cimport (\n    b,  # (c)\n    d,\n)", ["a.b", "a.d"]),
        ("cimport santa_fast.a.b as c\nimport numpy, santa_fast", ["a.b", ""]),
        ("from santa_fast.a import \\\n    b\nfrom santa_fast.c import *", ["a.b", "c.*"]),
    ],
)
def test_each_form_of_import_is_seen(text, names):
    assert list(named_in(text)) == names


def test_no_modules_import_each_other():
    imports = imports_by_module()
    assert set(TopologicalSorter(imports).static_order()) == set(imports)


def test_each_part_is_in_the_table_and_imports_only_those_before_it():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("\n## ")[0]
    order = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)))
    imports = imports_by_module()
    assert sorted(order) == sorted(name for name in imports if "." not in name)
    place = {name: order.index(name.partition(".")[0]) for name in imports}
    assert [(a, b) for a in imports for b in imports[a] if place[b] > place[a]] == []
