"""Scenario files: options as TOML that a person can edit. A file is data, and nothing in it is run.

Its keys are the flags without their dashes. Its paths are relative to itself, so that it still
works when its folder has moved.
"""

import difflib
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, get_args, get_origin

import msgspec
import tomli_w

from hyperspread._support.between import Between
from hyperspread._support.options import Option
from hyperspread._support.text import some
from hyperspread.errors import InputError
from hyperspread.io.context import Reading
from hyperspread.io.tables.decoding import load_text
from hyperspread.scenario import options
from hyperspread.scenario.options import SWEEPING, Values

VERSION = 1

_HEADING = "# A hyperspread scenario. Each key is a flag, and paths are relative to this file.\n"
_KEYS = SWEEPING | options.SCENARIO | options.RUNNING | options.SEED | options.PLANNING
_KEYS |= options.CONSTRAINTS | options.COMPARING | options.FITTING
_PATHS = ("input", "join", "add", "measures", "present", "cases")
_NAMED_INPUTS = ("example:", "dataset:")
_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    list[int]: "whole numbers, as in [2, 3]",
    list[str]: 'texts, as in ["one", "another"]',
}


def read_options(path: Path) -> Values:
    """The options in a file, each checked by itself, with paths that hold from here."""
    reading = Reading(str(path), quiet=True)
    try:
        stored = tomllib.loads(load_text(path, reading).decode())
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise reading.error(
            f'it is not TOML: {error}. Write each line like r0 = 1.5 or input = "a/b.csv".'
        ) from None
    version = stored.pop("version", 1)
    if type(version) is not int or version < 1:
        raise reading.error(f"version is {version!r}. Write version = {VERSION}.")
    if version > VERSION:
        raise reading.error(f"its version {version} is of a later hyperspread. Upgrade to read it.")

    values: Values = {}
    for key, value in stored.items():
        name = key.replace("-", "_")
        if name not in _KEYS:
            raise reading.error(f"the key {key!r} is unknown. {_cure_for_unknown(key, value)}")
        if name in values:
            raise reading.error(f"{key} is given twice, with - and with _. Keep one.")
        try:
            values[name] = _checked(name, value)
        except InputError as error:
            raise reading.error(f"{key}: {error}") from None
    if values.get("input") == "-":
        raise reading.error("input cannot be standard input. Name a file.")
    return _with_paths(values, lambda each: str(path.parent / os.path.expanduser(each)))


def toml_of(values: Mapping[str, Any]) -> bytes:
    """The file for these options, whose paths are relative to it already."""
    names = sorted(values, key=[*options.SCENARIO, *_KEYS].index)
    names.sort(key=lambda name: name == "rate_draws")  # It is long, so it comes last.
    stored = {name.replace("_", "-"): _plain(name, values[name]) for name in names}
    text = tomli_w.dumps({"version": VERSION} | stored)
    text = re.sub(r",\n(?=\])|(?<=\[)\n +", "", text).replace(",\n    ", ", ")  # A list a line.
    try:
        return (_HEADING + text).encode()
    except UnicodeEncodeError as error:
        raise InputError(
            f"A scenario file is UTF-8, and cannot hold {error.object[error.start]!r}. "
            "Rename the file that has it in its name."
        ) from None


def relative_to(values: Mapping[str, Any], folder: Path) -> Values:
    """The options, with their paths as a file in that folder must give them."""

    def relative(text: str) -> str:
        path = Path(text).expanduser()
        path = path.parent.resolve() / path.name
        if path.drive != folder.resolve().drive:
            return path.as_posix()
        return Path(os.path.relpath(path, folder.resolve())).as_posix()

    return _with_paths(values, relative)


def _with_paths(values: Mapping[str, Any], change: Callable[[str], str]) -> Values:
    changed = dict(values)
    for name, value in options.picked(values, _PATHS).items():
        if isinstance(value, list):
            changed[name] = [change(each) for each in value]
        elif not (name in ("input", "cases") and value.startswith(_NAMED_INPUTS)):
            changed[name] = change(value)
    return changed


def _checked(name: str, value: object) -> Any:
    is_axis = name in SWEEPING and isinstance(value, list)  # As a sweep has for beta or r0.
    option = SWEEPING[name] if is_axis else _KEYS[name]
    if option.check is not None:
        return option.check(name, options.parsed(option, value))
    if get_origin(option.kind) is list and not isinstance(value, list):
        value = [value]
    listed = [_dates_as_text(each) for each in value] if isinstance(value, list) else None
    try:
        typed = msgspec.convert(listed or _dates_as_text(value), option.stored or option.kind)
    except (msgspec.ValidationError, UnicodeError):
        raise InputError(f"{value!r} does not fit. Give {_wanted(option)}.") from None
    return options.parsed(option, typed)


def _dates_as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value


def _wanted(option: Option) -> str:
    return _WANTED.get(option.kind) or f"one of {some(get_args(option.kind), 30)}"


def _cure_for_unknown(key: str, value: object) -> str:
    known = [name.replace("_", "-") for name in _KEYS]
    if near := difflib.get_close_matches(key.casefold().lstrip("-"), known, n=1, cutoff=0.7):
        return f"Write {near[0]} if you mean that, or remove it."
    if isinstance(value, dict):
        return f"Remove the line [{key}], since all keys stand at the top."
    return "Remove it, or use a flag of simulate, plan, sweep or fit that names no output."


def _plain(name: str, value: Any) -> Any:
    """In TOML's types. Rates by size are spelled as on the command line."""
    if name == "beta" and isinstance(value, Mapping) and all(type(key) is int for key in value):
        return ",".join(f"{size}={rate!r}" for size, rate in value.items())
    if isinstance(value, Between):
        return str(value)
    if isinstance(value, tuple | list):
        return [_plain(name, each) for each in value]
    return value
