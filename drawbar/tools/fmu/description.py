"""modelDescription.xml, from which a master learns the unit's variables and abilities."""

import re
from collections.abc import Sequence
from importlib.metadata import version
from math import isfinite
from xml.etree import ElementTree as xml

from drawbar.scenario.description import Scenario
from drawbar.tools.fmu.variables import Variable

TOOL = "Drawbar"
_POWER, _ENERGY = {"kg": 1, "m": 2, "s": -3}, {"kg": 1, "m": 2, "s": -2}
# Each of the log's units as Modelica writes it, which is FMI's custom, and in SI base units.
_UNITS: dict[str, tuple[str, dict[str, int] | dict[str, float]]] = {
    "s": ("s", {"s": 1}),
    "m": ("m", {"m": 1}),
    "m/s": ("m/s", {"m": 1, "s": -1}),
    "m/s²": ("m/s2", {"m": 1, "s": -2}),
    "rad/s": ("rad/s", {"rad": 1, "s": -1}),
    "Hz": ("Hz", {"s": -1}),
    "N": ("N", {"kg": 1, "m": 1, "s": -2}),
    "N·m": ("N.m", _ENERGY),
    "J": ("J", _ENERGY),
    "var·s": ("var.s", _ENERGY),
    "W": ("W", _POWER),
    "var": ("var", _POWER),
    "V": ("V", _POWER | {"A": -1}),
    "A": ("A", {"A": 1}),
    "°C": ("degC", {"K": 1, "offset": 273.15}),
    "": ("1", {}),
}
_NOT_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]+")


def identifier_of(scenario: Scenario) -> str:
    """The library's name, which must also do as a name in C."""
    return "drawbar_" + re.sub(r"[^A-Za-z0-9]+", "_", scenario.name)[:40].strip("_")


def _add(parent: xml.Element, tag: str, **attributes: object) -> xml.Element:
    texts = {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in attributes.items()
        if value is not None
    }
    return xml.SubElement(parent, tag, texts)


def _add_variable(parent: xml.Element, reference: int, variable: Variable) -> None:
    is_real = variable.type == "Real"
    element = _add(
        parent,
        "ScalarVariable",
        name=variable.name,
        valueReference=reference,
        description=_NOT_XML.sub(" ", variable.meaning),
        causality="input" if variable.is_input else "output",
        variability="continuous" if is_real and variable.storage == "real" else "discrete",
    )
    if not is_real:
        _add(element, variable.type, start=bool(variable.start) if variable.is_input else None)
        return
    limits = {"min": variable.lowest, "max": variable.highest}
    finite = {key: limit for key, limit in limits.items() if isfinite(limit)}
    _add(element, "Real", unit=_UNITS[variable.unit][0], start=variable.start, **finite)


def model_description(
    scenario: Scenario, variables: Sequence[Variable], guid: str, duration: float
) -> bytes:
    root = xml.Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=_NOT_XML.sub(" ", scenario.name),
        guid=guid,
        description=_NOT_XML.sub(" ", scenario.description),
        generationTool=f"{TOOL} {version('drawbar')}",
        variableNamingConvention="flat",
        numberOfEventIndicators="0",
    )
    _add(
        root,
        "CoSimulation",
        modelIdentifier=identifier_of(scenario),
        canHandleVariableCommunicationStepSize=True,
        canNotUseMemoryManagementFunctions=True,
        canGetAndSetFMUstate=True,
        canSerializeFMUstate=True,
    )
    units = _add(root, "UnitDefinitions")
    for unit in dict.fromkeys(variable.unit for variable in variables):
        name, base = _UNITS[unit]
        _add(_add(units, "Unit", name=name), "BaseUnit", **base)
    _add(_add(root, "LogCategories"), "Category", name="logStatusError")
    period = 1 / scenario.control.rate
    _add(root, "DefaultExperiment", startTime=0.0, stopTime=float(duration), stepSize=period)
    listed = _add(root, "ModelVariables")
    for reference, variable in enumerate(variables):
        _add_variable(listed, reference, variable)
    # No output follows an input at once, so a loop closed round the unit is not algebraic.
    structure = _add(root, "ModelStructure")
    for tag in ("Outputs", "InitialUnknowns"):
        unknowns = _add(structure, tag)
        for index, variable in enumerate(variables, 1):
            if not variable.is_input:
                _add(unknowns, "Unknown", index=index, dependencies="")
    xml.indent(root)
    return bytes(xml.tostring(root, encoding="UTF-8", xml_declaration=True))
