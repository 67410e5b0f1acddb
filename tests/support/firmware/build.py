"""Builds the firmware as a user does, and the harness. Each is built once for a process."""

import ctypes
import subprocess
import tempfile
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent
FIRMWARE = HERE.parents[2] / "firmware_bridge" / "firmware"
PROGRAMS = ("make", "cc", "avr-gcc", "simavr")
_folder = tempfile.TemporaryDirectory(prefix="drawbar-firmware-")


def _run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "warning:" not in done.stderr, done.stderr
    return done.stdout


@cache
def elf(settings=""):
    folder = tempfile.mkdtemp(dir=_folder.name)
    _run("make", "-C", FIRMWARE, f"BUILD={folder}", f"SETTINGS={settings}")
    return Path(folder) / "drawbar-uno.elf"


@cache
def image(settings=""):
    """The bytes of the very file that is flashed."""
    binary = elf(settings).with_suffix(".bin")
    _run("avr-objcopy", "-I", "ihex", "-O", "binary", elf(settings).with_suffix(".hex"), binary)
    return binary.read_bytes()


def static_ram(settings=""):
    _, data, bss = _run("avr-size", elf(settings)).splitlines()[1].split()[:3]
    return int(data) + int(bss)


def library(*arguments):
    """C for this machine, loaded into this process."""
    path = Path(tempfile.mkdtemp(dir=_folder.name)) / "library.so"
    _run("cc", "-shared", "-fPIC", "-o", path, *arguments)
    return ctypes.CDLL(str(path))


@cache
def simulator():
    built = library("-O2", HERE / "uno.c", "-lsimavr", "-lm")
    built.uno_new.restype = ctypes.c_void_p
    return built
