"""The public interface, a line for each promise. Run as a module to record new ones."""

import dataclasses
import inspect
from pathlib import Path

import typer

import scnd
from scnd import modelling
from scnd.cli import build_app
from scnd.methods import MODULES

PROMISED = Path(__file__).with_name("interface.txt")


def _arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    needed = [p.name for p in parameters if p.default is p.empty and "*" not in str(p)[:1]]
    yield f"{name} needs only ({', '.join(needed)})"
    for place, parameter in enumerate(parameters):
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {parameter.name} at position {place}"
        else:
            yield f"{name} takes {str(parameter).partition(':')[0].partition('=')[0]}"


def _of(name, thing):
    yield f"{name} exists"
    if inspect.isfunction(thing):
        yield from _arguments(name, thing)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        yield from _arguments(name, thing)
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name} exists" for field in dataclasses.fields(thing))
        for member, value in vars(thing).items():
            if not member.startswith("_"):
                yield from _of(f"{name}.{member}", value)


def current():
    lines = {f"scnd solve --method {method}" for method in MODULES}
    for module in (scnd, modelling):
        for name in module.__all__:
            lines.update(_of(f"{module.__name__}.{name}", getattr(module, name)))
    group = typer.main.get_command(build_app())
    commands = {"scnd": group} | {f"scnd {name}": c for name, c in group.commands.items()}
    for name, command in commands.items():
        for parameter in command.params:
            lines.update(f"{name} {flag}" for flag in parameter.opts + parameter.secondary_opts)
    return lines


def promised():
    return set(PROMISED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    PROMISED.write_text("\n".join(sorted(promised() | current())) + "\n", "utf-8")
