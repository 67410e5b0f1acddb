"""Writes the tables of keys in docs/scenario.md from the descriptions: `make docs`."""

import inspect
from pathlib import Path
from typing import get_args, get_origin

from pydantic import BaseModel

from drawbar.controller.descriptions.quantities import PLAIN_NUMBER, SLOPE, Unit
from drawbar.files import shapes
from drawbar.files.units import split_quantity
from drawbar.firmware_bridge.devices.description import Device
from drawbar.hil_sim.descriptions.true_vehicle import TrueVehicle
from drawbar.scenario.assembly import TABLES
from drawbar.scenario.description import Scenario

PAGE = Path(__file__).resolve().parents[2] / "docs" / "scenario.md"
MARK = "<!-- From here on, `make docs` writes the page from the descriptions in the code. -->\n"
ELSEWHERE = dict.fromkeys(shapes.models_in(Device), "[a device](devices.md)")
ELSEWHERE[TrueVehicle] = "any keys of [Vehicle](#vehicle)"
WORDS = {str: "text", int: "whole number", float: "number", bool: "`true`, `false`"}
UNITLESS = {PLAIN_NUMBER: "number or %", SLOPE: "gradient"}
BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def link(model):
    return ELSEWHERE.get(model) or f"[{model.__name__}](#{model.__name__.lower()})"


def value_text(annotation):
    texts = []
    for member in shapes.alternatives(annotation):
        arguments = get_args(member)
        if isinstance(member, Unit):
            texts.append(UNITLESS.get(member.si, member.si.replace("*", "·")))
        elif choices := shapes.choices_in(member):
            texts.append(", ".join(f"`{choice}`" for choice in choices))
        elif get_origin(member) is tuple and arguments[-1] is not Ellipsis:
            texts.append(f"[{', '.join(map(value_text, arguments))}]")
        elif item := shapes.item_annotation(member, 0):
            texts.append(f"list: {value_text(item)}")
        elif item := shapes.value_annotation(member):
            texts.append(f"by name: {value_text(item)}")
        elif shapes.models_in(member):
            texts.append(link(member))
        elif member is not type(None):
            texts.append(WORDS.get(member, "any"))
    return " or ".join(dict.fromkeys(texts))


def with_unit(number, annotation):
    unit = shapes.alternatives(annotation)[0]
    if not isinstance(unit, Unit):
        return f"{number:g}"
    if split_quantity(unit.example)[1].startswith("%"):
        return f"{100 * number:g} %"
    return f"{number:g} {unit.si}".removesuffix(" 1")


def default_text(field, annotation):
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    first = default[0] if isinstance(default, tuple) and default else default
    if default is None or isinstance(first, BaseModel) or default in ((), "", {}):
        return ""
    if isinstance(default, bool | str | tuple):
        return f"`{str(list(default) if isinstance(default, tuple) else default).lower()}`"
    return f"`{with_unit(default, annotation)}`"


def row(key, field, annotation):
    bounds = [
        f"{words} {with_unit(getattr(rule, bound), annotation)}"
        for rule in field.metadata
        for bound, words in BOUNDS.items()
        if hasattr(rule, bound)
    ]
    value = ", ".join([value_text(annotation), *bounds])
    meaning = " ".join((field.description or "").split()).replace("|", "\\|")
    default = (
        "required"
        if key == "kind" and default_text(field, annotation) == value
        else default_text(field, annotation)
    )
    return f"| `{key}` | {value} | {default} | {meaning} |"


def records_under(annotation):
    for member in shapes.alternatives(annotation):
        if models := shapes.models_in(member):
            yield from (model for model in models if model not in ELSEWHERE)
        elif not shapes.choices_in(member):
            for argument in get_args(member):
                yield from records_under(argument)


def sections(model, seen):
    if model in seen:
        return
    seen.add(model)
    lines = [f"### {model.__name__}", ""]
    if model.__doc__:
        lines += [inspect.cleandoc(model.__doc__), ""]
    lines += ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    for owner in filter(None, (model, TABLES.get(model))):
        fields = zip(shapes.fields_of(owner).items(), owner.model_fields.values(), strict=True)
        for (key, annotation), field in sorted(fields, key=lambda pair: pair[0][0] != "kind"):
            text = row(key, field, annotation)
            lines.append(text if owner is model else text.replace("| required |", "|  |"))
    yield "\n".join(lines) + "\n"
    for annotation in shapes.fields_of(model).values():
        for inner in records_under(annotation):
            yield from sections(inner, seen)


def current_page():
    written = PAGE.read_text(encoding="utf-8").split(MARK)[0]
    return written + MARK + "\n" + "\n".join(sections(Scenario, set()))


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
