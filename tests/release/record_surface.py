"""Prints what a release offers to programs, as JSON. Run it in that release's checkout.

PYTHONPATH=. python PATH/TO/record_surface.py > surface-1.json
"""

import importlib
import inspect
import json
import pkgutil

import click

import model
from pipelines.cli.main import commands


def command_line():
    """Each command's arguments in order, and its options with their choices and defaults."""

    def option(each):
        default = each.default if isinstance(each.default, str | float | int) else None
        return {"choices": list(getattr(each.type, "choices", ())), "default": default or None}

    return {
        name: {
            "arguments": sum(isinstance(each, click.Argument) for each in command.params),
            "options": {
                e.opts[0]: option(e) for e in command.params if isinstance(e, click.Option)
            },
        }
        for name, command in commands.commands.items()
    }


def parameters(member):
    try:
        return list(inspect.signature(member).parameters)
    except (TypeError, ValueError):
        return []


def model_names():
    """The classes and functions that each module defines, with their parameters."""
    names = [each.name for each in pkgutil.walk_packages(model.__path__, "model.")]
    return {
        module: {
            name: " ".join(parameters(member))
            for name, member in vars(importlib.import_module(module)).items()
            if not name.startswith("_") and getattr(member, "__module__", None) == module
        }
        for module in names
    }


if __name__ == "__main__":
    print(json.dumps({"commands": command_line(), "model": model_names()}, indent=1))
