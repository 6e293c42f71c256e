"""Lists the public surface as facts, of which a later version may have more but never fewer.

surface.json is what this prints with the released commit on the path:

    PYTHONPATH=RELEASE/src python tests/release/surface.py > tests/release/surface.json
"""

import argparse
import ast
import contextlib
import dataclasses
import enum
import inspect
import io
import json
import pkgutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import santa_fast as sf
from santa_fast.cli.main import build_parser, main

MODULES = (
    "experiments", "generators", "hypergraph", "io", "jit", "kernels", "layered", "plot",
    "relaxations", "submodular",
)  # fmt: skip
# The manual names these, and no __all__ does.
DOCUMENTED = ("bound", "read", "write", "capi.Status")
# The manual describes these without naming their homes, so only the keys are frozen.
DESCRIBED = {
    "Certificate.majorants": "santa_fast.model.certificate:Majorants",
    "a traced step": "santa_fast.algorithms.trees.trace:Step",
    "an edge of a traced step": "santa_fast.algorithms.trees.trace:Edge",
    "keywords of Instance.from_igraph": "santa_fast.model.graphs:read_graph",
    "exit codes": "santa_fast.cli.console:Exit",
}
METHODS = "santa_fast.methods:METHODS"
CONSTANTS = "santa_fast.algorithms.relaxed_matching.constants:Constants"
PROTOCOLS = ("__bool__", "__call__", "__getitem__", "__iter__", "__len__")
# What set functions offer to the solver alone. The manual has none of these.
INTERNAL = (
    "arguments", "explain_failure", "explain_step", "float_rounding", "longest_sum", "names_for",
    "oracle", "steps", "terms", "value_limit",
)  # fmt: skip
COMMAND_LINES = (
    "solve values.csv -o result.json",
    "verify values.csv result.json",
    "bound values.csv",
    "methods values.csv",
    "solve missing.csv",
    "solve values.csv --min-items 3",
    "verify values.csv result.json --max-items 0",
)


def surface():
    facts = {}
    for name, thing in public_things():
        facts |= describe(name, thing)
    for name, home in DESCRIBED.items():
        facts |= describe(name, pkgutil.resolve_name(home))
    constants = dataclasses.fields(pkgutil.resolve_name(CONSTANTS))
    facts["constants of relaxed_matching"] = [f"{c.name}={c.default!r}" for c in constants]
    return facts | dict(methods()) | dict(flags()) | dict(outcomes())


def public_things():
    bounds = pkgutil.resolve_name("santa_fast.bounds")
    yield from ((f"santa_fast.bounds.{name}", getattr(bounds, name)) for name in bounds.__all__)
    for name in (*sf.__all__, *MODULES, "capi", *DOCUMENTED):
        yield f"sf.{name}", pkgutil.resolve_name(f"santa_fast:{name}")
    for module in (getattr(sf, name) for name in MODULES):
        prefix = module.__name__.replace("santa_fast", "sf")
        yield from ((f"{prefix}.{name}", getattr(module, name)) for name in module.__all__)


def describe(name, thing):
    if inspect.isclass(thing):
        return describe_class(name, thing)
    if inspect.ismodule(thing):
        return {name: [f"exports {each}" for each in getattr(thing, "__all__", ())]}
    if isinstance(thing, Mapping):
        return {name: [f"{k}: {getattr(v, '__name__', v)}" for k, v in thing.items()]}
    return {name: parameters(getattr(thing, "py_func", thing)) if callable(thing) else []}


def describe_class(name, kind):
    if issubclass(kind, enum.Enum):
        return {name: [f"{member.name} = {member.value}" for member in kind]}
    own = [base for base in kind.__mro__ if base.__module__.startswith("santa_fast")]
    bases = [base for base in kind.__mro__[1:-1] if base not in own or is_exported(base)]
    facts = {name: [f"is a {base.__name__}" for base in bases]}
    if issubclass(kind, tuple):  # one more field would break unpacking
        facts[name].append(f"unpacks to {', '.join(kind._fields)}")
    if any("__init__" in vars(base) or "__new__" in vars(base) for base in own):
        facts[name] += parameters(kind)
    for member in sorted({member for base in own for member in members(base)}):
        if member.startswith("_") and member not in PROTOCOLS:
            continue
        if member in INTERNAL and issubclass(kind, sf.submodular.SetFunction):
            continue
        if inspect.isfunction(found := getattr(kind, member, None)) or inspect.ismethod(found):
            facts[f"{name}.{member}"] = parameters(found)
        else:
            facts[name].append(f".{member}")
    return facts


def is_exported(kind):
    return any(thing is kind for _, thing in public_things())


def members(kind):
    """Those of the class, and the attributes that its methods set."""
    yield from (*vars(kind), *inspect.get_annotations(kind))
    for node in ast.walk(ast.parse(inspect.getsource(kind))):
        is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if is_set and ast.unparse(node.value) == "self":
            yield node.attr


def parameters(function):
    """Each with its position or kind. A new one passes only if it is optional and shifts none."""
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    facts, required = [], []
    for position, parameter in enumerate(listed, 1):
        spelled = str(parameter.replace(annotation=parameter.empty))
        place = {
            parameter.POSITIONAL_ONLY: f"only {position}: ",
            parameter.POSITIONAL_OR_KEYWORD: f"{position}: ",
            parameter.KEYWORD_ONLY: "keyword ",
        }.get(parameter.kind, "")
        facts.append(place + spelled)
        required += [parameter.name] * bool(place and parameter.default is parameter.empty)
    return [*facts, f"requires {', '.join(required) or 'nothing'}"]


def methods():
    submodular = sf.generators.planted_coverage(2)
    for name, method in pkgutil.resolve_name(METHODS).items():
        facts = [f"honours {each}" for each in (*sorted(method.limits), *method.objectives)]
        facts += ["takes a start"] * method.takes_start
        yield f"method {name}", facts + options(method.load())
        if method.objection(submodular) is None:
            yield f"method {name}, submodular", options(method.load(submodular))


def options(solver):
    return [fact for fact in parameters(solver) if fact.startswith("keyword")]


def flags(parser=None, name="santa-fast"):
    actions = (parser or build_parser())._actions
    operands = [action for action in actions if not action.option_strings]
    required = [(a.option_strings or ["an operand"])[-1] for a in actions if a.required]
    yield name, [f"requires {', '.join(required) or 'nothing'}"]
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, subparser in action.choices.items():
                yield from flags(subparser, f"{name} {command}")
            continue
        facts = [f"takes {1 if action.nargs is None else action.nargs}"]
        facts += [f"default {action.default!r}"] * (action.default != argparse.SUPPRESS)
        facts += [f"accepts {choice}" for choice in action.choices or ()]
        facts += ["repeats"] * isinstance(action, argparse._AppendAction)
        facts += [f"reads {action.type.__name__}"] if action.type in (int, float) else []
        for spelling in action.option_strings or [f"operand {operands.index(action) + 1}"]:
            yield f"{name} {spelling}", facts


def outcomes():
    """The exit code and the JSON fields of some actual commands."""
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("values.csv").write_text("heir,piano,car\nAda,3,1\nBen,2,2\n")
        for line in COMMAND_LINES:
            out = io.StringIO()
            with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
                code = main([*line.split(), "--json"])
            printed = json.loads(out.getvalue())
            status = [f"status {printed['status']}"] if "status" in printed else []
            found[f"$ {line} --json"] = [f"exit {code:d}", *status, *(f".{k}" for k in printed)]
    return found.items()


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in surface().items()]
    print("{", ",\n".join(lines), "}", sep="\n")
