"""The unit's shared library: the kernel's object code, unit.c, and one plant's numbers."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Sequence
from itertools import accumulate
from math import isfinite
from pathlib import Path

import numpy as np

from drawbar.controller.errors import InputError
from drawbar.hil_sim.kernel.advance import object_code
from drawbar.hil_sim.plant.build import slot
from drawbar.hil_sim.plant.plant import Plant
from drawbar.tools.fmu.variables import Variable

_SOURCE = Path(__file__).with_name("unit.c")
PLATFORM, SUFFIX = ("darwin64", ".dylib") if sys.platform == "darwin" else ("linux64", ".so")
_CURE = (
    "install one (Debian, Ubuntu: apt install gcc libc6-dev; macOS: xcode-select --install), "
    "or name yours in the environment variable CC"
)


def find_compiler() -> list[str]:
    if os.name == "nt":
        raise InputError("an FMU cannot be exported on Windows; export and run it under WSL")
    named = os.environ.get("CC", "").strip()
    try:
        commands = [shlex.split(named)] if named else [["cc"], ["gcc"], ["clang"]]
    except ValueError:
        commands = [[named]]
    for name, *options in commands:
        if path := shutil.which(name):
            return [os.path.abspath(path), *options]
    missing = f"CC is {named}, which is no program" if named else "there is no cc, gcc or clang"
    raise InputError(f"exporting an FMU needs a C compiler, and {missing}; {_CURE}")


def _number(value: float) -> str:
    return float(value).hex() if isfinite(value) else "INFINITY" if value > 0 else "-INFINITY"


def _table(declaration: str, rows: Sequence[str]) -> str:
    return f"static const {declaration}[] = {{\n" + ",\n".join(rows) + "\n};"


def _plant_header(plant: Plant, variables: Sequence[Variable], period: float) -> str:
    parts = [np.frombuffer(part.tobytes(), np.uint64) for part in plant.parts]
    words, starts = np.concatenate(parts), accumulate(map(len, parts[:-1]), initial=0)
    declared = [
        f'{{"{v.name}", {v.word}, {v.type.upper()}, AS_{v.storage.upper()}, {v.is_input:d}, '
        f"{_number(v.lowest)}, {_number(v.highest)}}}"
        for v in variables
    ]
    lines = [
        f"#define PERIOD {_number(period)}",
        f"#define WORD_COUNT {len(words)}",
        f"#define DURATION_WORD {slot('command.duration')}",
        _table("size_t PART_STARTS", [str(start) for start in starts]),
        _table("Variable VARIABLES", declared),
        _table("StartValue START", [f"{{{k}, {words[k]:#x}}}" for k in np.flatnonzero(words)]),
    ]
    return "\n".join(lines) + "\n"


def link_library(
    compiler: Sequence[str], plant: Plant, variables: Sequence[Variable], period: float
) -> tuple[bytes, str]:
    """The library, and its GUID, which changes with anything that is in it."""
    kernel, header = object_code(), _plant_header(plant, variables, period)
    digest = hashlib.sha256(kernel + _SOURCE.read_bytes() + header.encode()).digest()
    guid = f"{{{uuid.UUID(bytes=digest[:16])}}}"
    with tempfile.TemporaryDirectory() as name:
        folder, output = Path(name), f"unit{SUFFIX}"
        (folder / "kernel.o").write_bytes(kernel)
        (folder / "plant.h").write_text(f'#define GUID "{guid}"\n{header}', encoding="ascii")
        options = ["-std=c99", "-O1", "-shared", "-fPIC", "-I."]
        command = [*compiler, *options, str(_SOURCE), "kernel.o", "-lm", "-o", output]
        done = subprocess.run(command, cwd=folder, capture_output=True)
        if done.returncode or not (folder / output).is_file():
            said = done.stderr.decode(errors="replace").strip()[-1500:]
            raise InputError(
                f"{compiler[0]} could not build the FMU's library. It takes a C compiler for this "
                f"machine, such as gcc or clang; {_CURE}\n{said}".strip()
            )
        return (folder / output).read_bytes(), guid
