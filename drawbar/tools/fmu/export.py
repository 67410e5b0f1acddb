"""Packs a scenario's plant as an FMU."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from drawbar.controller.errors import InputError
from drawbar.files.hints import Note, ignore
from drawbar.files.yaml_file import dump_description
from drawbar.runs.folder import replacing
from drawbar.scenario.description import Scenario
from drawbar.tools.fmu.description import TOOL, identifier_of, model_description
from drawbar.tools.fmu.library import PLATFORM, SUFFIX, find_compiler, link_library
from drawbar.tools.fmu.variables import variables_of
from drawbar.wiring.parts import make_plant, make_profile

_DESCRIPTION = "modelDescription.xml"


@dataclass(frozen=True)
class Exported:
    platform: str
    step_s: float
    inputs: list[str]
    outputs: list[str]
    contactors: dict[str, int]
    warnings: list[str]


def left_out(scenario: Scenario) -> list[str]:
    """What acts in a run of this scenario, but lies outside the plant."""
    warnings = []
    if kinds := sorted({fault.kind for fault in scenario.faults if fault.kind.startswith("link_")}):
        warnings.append(f"The unit has no link, so it leaves out {' and '.join(kinds)}")
    if scenario.dyno:
        warnings.append(
            "The unit is the train alone: it leaves out the dyno's bench and its faults"
        )
    elif not scenario.rig.is_native:
        warnings.append("The unit takes commands directly: it leaves out the rig's devices")
    return warnings


def _check_path(path: Path) -> None:
    """An FMU is never written over a file of another kind, or another tool's FMU."""
    if path.suffix.lower() != ".fmu" or path.is_dir():
        raise InputError(f"--out {path}: name a file that ends in .fmu")
    if not path.is_file() or not path.stat().st_size:
        return
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_DESCRIPTION) as description:
            is_ours = f'generationTool="{TOOL} '.encode() in description.read(1_000_000)
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError):
        is_ours = False
    if not is_ours:
        raise InputError(
            f"--out: {path} exists and is not an earlier export; choose another name, or delete it"
        )


def export_fmu(scenario: Scenario, path: Path, note: Note = ignore) -> Exported:
    _check_path(path)
    compiler = find_compiler()
    profile, period = make_profile(scenario), 1 / scenario.control.rate
    plant = make_plant(scenario, profile, note)
    variables = variables_of(plant)
    library, guid = link_library(compiler, plant, variables, period)
    members = {
        _DESCRIPTION: model_description(scenario, variables, guid, profile.duration),
        f"binaries/{PLATFORM}/{identifier_of(scenario)}{SUFFIX}": library,
        "documentation/scenario.yaml": dump_description(scenario).encode(),
    }
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in members.items():
            entry = zipfile.ZipInfo(name)  # with no date, the same scenario gives the same file
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return Exported(
        PLATFORM,
        period,
        [variable.name for variable in variables if variable.is_input],
        [variable.name for variable in variables if not variable.is_input],
        dict(plant.topology.bits),
        left_out(scenario),
    )
