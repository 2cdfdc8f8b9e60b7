"""Describes the public names, the commands and the Cython declarations, and tells what a change to them breaks."""

import ast
import dataclasses
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import click

from tchlib import cli

MODULES = ["tchlib", "tchlib.backends", "tchlib.demo", "tchlib.plot"]  # all that their `__all__` lists is public
OTHER_NAMES = ["tchlib.__version__", "tchlib.cli.main"]
MADE_BY_THE_LIBRARY = {"Graph", "Hierarchy", "Isochrone", "Profile"}  # their constructors take private things
OPERATORS = ["__call__", "__len__"]
DECLARATIONS = ["tchlib.protocol", "tchlib.backends.linear"]  # what outside backends cimport
POSITIONAL = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"


def resolve(name):
    """As `from module import name` finds it."""
    module, _, last = name.rpartition(".")
    return getattr(__import__(module, fromlist=[last]), last)


def names():
    listed = [f"{module}.{name}" for module in MODULES for name in importlib.import_module(module).__all__]
    found = {}
    for name in listed + OTHER_NAMES:
        thing = resolve(name)
        found[name] = describe(thing)
        if inspect.isclass(thing) or inspect.isfunction(thing):
            found[name]["home"] = f"{thing.__module__}.{thing.__qualname__}"
            found |= {f"{name}:{member}": entry for member, entry in members(thing).items()}
    return found


def modules():
    """The modules without an underscore, each with the names that it defines, whether documented or not."""
    found = {}
    for package in ("tchlib", "tchlib.backends", "tchlib.importers"):
        folder = Path(importlib.import_module(package).__file__).parent
        for path in [*folder.rglob("*.py"), *folder.rglob("*.pyi")]:
            name = ".".join([package, *path.relative_to(folder).with_suffix("").parts]).removesuffix(".__init__")
            if "._" not in name:
                found[name] = sorted({name for name in _defined_in(path) if not name.startswith("_")})
    return dict(sorted(found.items()))


def _defined_in(path):
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                yield from (part.id for part in ast.walk(target) if isinstance(part, ast.Name))


def describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": _parameters(thing)} if inspect.isroutine(thing) else {}
    public = (base for base in thing.__mro__[1:-1] if base.__module__ == "builtins" or _is_exported(base))
    entry = {"bases": [base.__name__ for base in public]}
    if thing.__name__ not in MADE_BY_THE_LIBRARY and inspect.isfunction(thing.__init__):
        entry["parameters"] = _parameters(thing)
    return entry


def members(kind):
    if not inspect.isclass(kind) or issubclass(kind, Exception):
        return {}
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    listed = (name for name in sorted({*dir(kind), *fields}) if not name.startswith("_") or name in OPERATORS)
    return {name: describe(getattr(kind, name, None)) for name in listed}


def _is_exported(kind):
    return any(kind.__name__ in importlib.import_module(name).__all__ for name in MODULES)


def _parameters(function):
    """Rows of name, kind, and the default's repr or None."""
    return [
        [parameter.name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for parameter in inspect.signature(function).parameters.values()
    ]


def broken_calls(released, current):
    """How calls that fit the released parameters could fail, or mean something else, with the current ones."""
    now = {name: (position, kind, default) for position, (name, kind, default) in enumerate(current)}
    for position, (name, kind, default) in enumerate(released):
        if name not in now:
            yield f"{name} is gone"
            continue
        new_position, new_kind, new_default = now.pop(name)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD") or (kind in POSITIONAL and new_position != position):
            yield f"{name} has moved"
        if default not in (None, new_default):
            yield f"{name} has another default"
    for name, (_, kind, default) in now.items():
        if default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


def commands():
    """For each command its arguments by position, and its options by each of their spellings."""
    group = cli._tchlib
    context = click.Context(group, **group.context_settings)
    listed = {f"tchlib {name}": group.get_command(context, name) for name in group.list_commands(context)}
    found = {}
    for title, command in ({"tchlib": group} | listed).items():
        parameters = command.get_params(context)
        for position, argument in enumerate(p for p in parameters if isinstance(p, click.Argument)):
            found[f"{title} #{position + 1}"] = _usage(argument)
        for option in (p for p in parameters if isinstance(p, click.Option)):
            found |= {f"{title} {flag}": _usage(option) for flag in sorted(option.opts + option.secondary_opts)}
    return found


def _usage(parameter):
    facts = parameter.to_info_dict()
    return {
        "values": 0 if facts.get("is_flag") else facts["nargs"],
        "repeats": facts["multiple"],
        "required": facts["required"],
        "default": None if facts["default"] is False else facts["default"],
        "choices": list(facts["type"].get("choices", [])),
    }


def broken_commands(released, current):
    """How command lines that fit the released flags could fail, or mean something else, with the current ones."""
    for flag, usage in released.items():
        if (now := current.get(flag)) is None:
            yield f"{flag} is gone"
        elif now["values"] != usage["values"] or usage["default"] not in (None, now["default"]):
            yield f"{flag} has changed its meaning"
        elif now["required"] > usage["required"] or now["repeats"] < usage["repeats"]:
            yield f"{flag} is stricter"
        elif now["choices"] and not set() < set(usage["choices"]) <= set(now["choices"]):
            yield f"{flag} has fewer choices"
    old_commands = {flag.rpartition(" ")[0] for flag in released}
    for flag, usage in current.items():
        if usage["required"] and flag not in released and flag.rpartition(" ")[0] in old_commands:
            yield f"{flag} is new and required"


def declarations():
    found = {}
    for module in DECLARATIONS:
        package, _, name = module.rpartition(".")
        text = Path(pkgutil.resolve_name(package).__file__).with_name(f"{name}.pxd").read_text(encoding="utf-8")
        found |= {f"{module}: {head}": body for head, body in parse_declarations(text).items()}
    return found


def parse_declarations(text):
    """Each top-level declaration of a .pxd file. Structs and classes list their fields and methods in order."""
    text = re.sub(r'(?s:""".*?""")|#.*', "", text)
    text = re.sub(r"\(\s*([^()]*?)\s*\)", lambda within: f"({' '.join(within[1].split())})", text)
    found = {}
    for block in re.findall(r"^c(?:def|typedef) .*(?:\n(?: .*)?$)*", text, re.MULTILINE):
        head, *body = (" ".join(line.split()) for line in block.splitlines() if line.strip())
        if head.startswith("cdef extern"):
            found |= {line: [] for line in body}
        else:
            found[head] = [] if head.startswith("cdef inline") else body
    return found
