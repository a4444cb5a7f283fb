"""What a program can rely on: commands, flags and signatures. Run as a script, it prints them as JSON."""

import contextlib
import inspect
import io
import json
import re

import fractaldsl
from fractaldsl.cli import main

_WRONG_USAGE = 2
_SAMPLES = ("0", "1", "20", "0.5", "30%", "2h", "0:1:0.5", "2,4", "all", "json,csv", "mixes", "word")
_ARGUMENTS = {"init": "", "diff": "none.json none.json", "sweep": "none.shop --coca 1"}


def _run(line):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()):
        return main(line.split()), output.getvalue()


def flags(command):
    """Each spelling of each flag in the help, with what stands for its value. A switch has nothing there."""
    lines = re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)(?: (\S+))?", _run(f"{command} --help")[1], re.MULTILINE)
    return {flag: value for spellings, value in lines for flag in spellings.split(", ")}


def takes(command, flag, value):
    """Whether the command line is understood. Its shop does not exist, so no work is done."""
    return _run(f"{command} {_ARGUMENTS.get(command, 'none.shop')} {flag} {value}")[0] != _WRONG_USAGE


def _values(command, flag, shown):
    """None for a switch, else the samples that the flag takes: two will do where it takes any text."""
    if not shown or flag == "--scheduler":
        return [] if shown else None
    samples = re.findall(r"\w+", shown) if "|" in shown else _SAMPLES
    taken = [value for value in samples if takes(command, flag, value)]
    return ["0.5", "word"] if len(taken) == len(_SAMPLES) else taken


def commands():
    names = re.findall(r"^  (\w+) ", _run("--help")[1].partition("Commands:")[2], re.MULTILINE)
    return {name: {flag: _values(name, flag, shown) for flag, shown in flags(name).items()} for name in ["", *names]}


def signatures():
    """For each function its parameters, as [name, kind, default]. Classes and values have none."""
    public = {name: getattr(fractaldsl, name) for name in fractaldsl.__all__}
    return {name: _signature(value) if inspect.isfunction(value) else [] for name, value in public.items()}


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)] for p in parameters]


if __name__ == "__main__":
    print(json.dumps({"commands": commands(), "signatures": signatures()}))
