"""Everything that a user's program can depend on, one item to a line."""

import dataclasses
import inspect
import json
from enum import Enum
from importlib import import_module

import click

from venation_service.cli import main

_PACKAGES = ("venation", "venation_service")
_OPERATORS = ("__iter__", "__len__")


def python_names():
    for package in _PACKAGES:
        yield from _described(package, import_module(package))
    # Not exported, but each solution hands one out.
    yield from _described("venation.Solution.history", import_module("venation.solution").History)


def _described(name, value):
    yield name
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from _described(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value):
        yield from _class(name, value)
    elif inspect.isfunction(value) or inspect.ismethod(value):
        yield from _parameters(name, value)


def _class(name, kind):
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:-1])
    if issubclass(kind, Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in kind)
        return
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    for member in dict.fromkeys([*fields, *vars(kind)]):
        if not member.startswith("_") or member in _OPERATORS:
            yield from _described(f"{name}.{member}", getattr(kind, member, None))
    if not issubclass(kind, BaseException):
        yield from _parameters(name, kind)


def _parameters(name, function):
    """Each by its name, by its place if it has one, and with its default if it has one."""
    listed = inspect.signature(function).parameters.values()
    for place, parameter in enumerate((p for p in listed if p.name != "self"), start=1):
        if parameter.name.startswith("_"):
            continue
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name}({'*' if parameter.kind is parameter.VAR_POSITIONAL else '**'})"
            continue
        where = f"{place}: " if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({where}{parameter.name})"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name} = {parameter.default!r})"


def commands(command=main, name="venation"):
    yield f"$ {name}"
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    for parameter in command.params:
        spellings = parameter.opts
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        for spelling in spellings:
            yield f"$ {name} {spelling}"
            if parameter.multiple or parameter.nargs == -1:
                yield f"$ {name} {spelling} ..."
            yield from (f"$ {name} {spelling} {choice}" for choice in _choices(parameter))
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}")


def _choices(parameter):
    spelt = parameter.metavar or ""
    if isinstance(parameter, click.Option) and spelt.startswith("["):
        return spelt.strip("[]").split("|")
    return getattr(parameter.type, "choices", ())


def json_keys(name, text):
    """The path to every key of a JSON document."""
    yield from dict.fromkeys(_paths(f"{name}: ", json.loads(text)))


def _paths(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _paths(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for item in value:
            yield from _paths(f"{path}[]", item)
