"""The commands with their arguments and options, the exit statuses, and the environment."""

import re

from typer.main import get_command

from flows.cli.main import app
from support.surface.source import choices, sources

_LOOKUP = re.compile(r'(?:environ\.get\(|environ\[|getenv\()(?:"(\w+)"|(?:\w+\.)?([A-Z_]+))')
# They are the system's, or are only ever set.
_NOT_OURS = {"GX_ANALYTICS_ENABLED"}


def surface():
    program = get_command(app)
    yield from _parameters("ulval", program)
    for name, command in sorted(program.commands.items()):
        yield from _parameters(f"ulval {name}", command)
    for status in re.findall(r"\b\d+\b", program.epilog):
        yield "Exit status", status
    for name in sorted(_environment() - _NOT_OURS):
        yield "Environment variables", name


def _parameters(heading, command):
    yield heading, ""
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for number, argument in enumerate(arguments, 1):
        yield heading, f"argument {number}", argument.metavar.strip("[]"), *_facts(argument)
    for option in (p for p in command.params if p not in arguments):
        for flag in option.opts + option.secondary_opts:
            yield heading, flag, *_facts(option)


def _facts(parameter):
    if getattr(parameter, "is_flag", False):
        return ["flag"]
    values = [f'"{choice}"' for choice in choices(parameter.type_descriptor.annotation)]
    is_option, default = parameter.param_type_name == "option", parameter.default
    return [
        "required" * parameter.required,
        *(values or ["value" * is_option]),
        "repeats" * parameter.multiple,
        "" if default is None or callable(default) else f"default {default}",
    ]


def _environment():
    """The names that the source looks up in os.environ, directly or through a constant."""
    text = "\n".join(sources().values())
    constants = dict(re.findall(r'^(\w+) = "(\w+)"$', text, re.MULTILINE))
    return {literal or constants[constant] for literal, constant in _LOOKUP.findall(text)}
