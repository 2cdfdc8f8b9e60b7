"""What `help()` and a type checker are told about the public names."""

import inspect
import re
import typing

import pytest

import tchlib
from tchlib import demo

QUERIES = "earliest_arrival latest_departure route route_via profile matrix travel_times_from isochrone alternatives"
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (tchlib, tchlib.plot, demo)
    for name in module.__all__
}
CLASSES = {name: kind for name, kind in PUBLIC.items() if inspect.isclass(kind) and not issubclass(kind, Exception)}
MEMBERS = {
    f"{name}.{member}": getattr(kind, member)
    for name, kind in CLASSES.items()
    for member in dir(kind)
    if (member[0] != "_" or member == "__call__") and not inspect.ismemberdescriptor(getattr(kind, member))
}
FUNCTIONS = {name: thing for name, thing in (PUBLIC | MEMBERS).items() if inspect.isroutine(thing)}


def described(thing, *sections):
    """The names that head the entries of these sections of its docstring."""
    bodies = re.findall(rf"^(?:{'|'.join(sections)})\n-+\n(.*?)(?:\n\n|\Z)", inspect.getdoc(thing), re.M | re.S)
    return [name for body in bodies for line in body.splitlines() if line[0] != " " for name in line.split(", ")]


def parts_of(annotation):
    """NumPy's own parameters, such as an array's shape, are not ours to give."""
    yield annotation
    for argument in [] if "numpy" in getattr(annotation, "__module__", "") else typing.get_args(annotation):
        yield from parts_of(argument)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_its_result_and_its_errors(name):
    function = FUNCTIONS[name]
    signature = inspect.signature(function)
    parameters = [parameter for parameter in signature.parameters if parameter != "self"]
    assert function.__doc__
    assert described(function, "Parameters") == parameters
    if parameters:
        assert described(function, "Raises")
        assert bool(described(function, "Returns")) == (signature.return_annotation is not None)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_fields_and_properties(name):
    kind = CLASSES[name]
    fields = [field for field in inspect.get_annotations(kind) if field[0] != "_"]
    assert set(fields) <= {field for base in kind.__mro__[:-1] for field in described(base, "Parameters", "Attributes")}
    assert not [member for member, thing in vars(kind).items() if member[0] != "_" and is_bare_property(thing)]


def is_bare_property(thing):
    return isinstance(thing, property) and not thing.__doc__


@pytest.mark.parametrize("query", QUERIES.split())
def test_no_query_takes_or_returns_any(query):
    method = getattr(tchlib.Hierarchy, query)
    for form in [method, *typing.get_overloads(method)]:
        hints = typing.get_type_hints(form)
        assert set(hints) == {*inspect.signature(form).parameters, "return"} - {"self"}
        assert not {typing.Any, object} & {part for hint in hints.values() for part in parts_of(hint)}
