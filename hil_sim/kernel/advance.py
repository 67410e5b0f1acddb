"""The kernel as object code: compiled once, kept on disk, and loaded without Numba.

The simulator and an exported FMU run the same code. Only the FMU needs a C compiler.
"""

import ctypes
import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from llvmlite import binding as llvm

from drawbar.controller.descriptions.quantities import GRAVITY
from drawbar.controller.signals import ConverterFault
from drawbar.hil_sim.kernel.state import FAULT, PLANT

ENTRY = "drawbar_tick"
Kernel = Callable[[ctypes.c_void_p], int]
Notice = Callable[[], None] | None

_SOURCES = Path(__file__).parent
# Left to itself, Numba optimises each function anew within every one of its callers.
_NUMBA_SETTINGS = {"NUMBA_OPT": "0", "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
_loaded: list[Kernel] = []


def target_machine() -> Any:
    """Any processor of this platform, and code that can go into a shared library."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    if os.name == "nt":  # LLVM loads only ELF there, which no linker of that platform takes
        return target.create_target_machine(opt=2, reloc="static", codemodel="jitdefault")
    return target.create_target_machine(opt=2, reloc="pic", codemodel="default")


@cache
def _file_name() -> str:
    """It changes with the kernel's source, and with all that this takes from elsewhere."""
    digest = hashlib.sha256(repr((PLANT, FAULT, GRAVITY, list(ConverterFault))).encode())
    for path in sorted(_SOURCES.glob("*.py")):
        digest.update(path.read_bytes())
    return f"kernel-{llvm.get_process_triple()}-{digest.hexdigest()[:16]}.o"


def _compile() -> bytes:
    """In a process of its own, so that Numba's settings here and the user's stay apart."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= _NUMBA_SETTINGS | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "drawbar.hil_sim.kernel.emit", "kernel.o"]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
        if done.returncode:
            said = done.stderr.decode(errors="replace")
            raise RuntimeError(f"the simulator could not be compiled:\n{said}")
        return Path(folder, "kernel.o").read_bytes()


def _cache_folders() -> list[Path]:
    own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [_SOURCES / "__pycache__", *([Path(own, "drawbar")] if os.path.isabs(own) else [])]


def _store(code: bytes, folder: Path) -> Path:
    """With its hash in front. Another process finds the whole file or none."""
    folder.mkdir(parents=True, exist_ok=True)
    path, draft = folder / _file_name(), folder / f"{_file_name()}.{os.getpid()}"
    try:
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        return draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _stored(folder: Path) -> bytes | None:
    try:
        data = (folder / _file_name()).read_bytes()
    except OSError:
        return None
    size = hashlib.sha256().digest_size
    return data[size:] if hashlib.sha256(data[size:]).digest() == data[:size] else None


def object_code(on_compile: Notice = None) -> bytes:
    """`on_compile` is told if the code was neither installed nor cached."""
    for folder in (_SOURCES, *_cache_folders()):
        if code := _stored(folder):
            return code
    if on_compile:
        on_compile()
    code = _compile()
    for folder in _cache_folders():
        with suppress(OSError):
            _store(code, folder)
            break
    return code


def build_kernel(folder: Path) -> Path:
    """For an installer, so that no run compiles. `folder` is this package's in the wheel."""
    return _store(object_code(), folder)


def load_kernel(on_compile: Notice) -> Kernel:
    """Gives `tick(parts)`, which keeps Python's lock: to get that back could take milliseconds."""
    if not _loaded:
        code = llvm.ObjectFileRef.from_data(object_code(on_compile))
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine(), use_lmm=True)
        engine.add_object_file(code)
        engine.finalize_object()
        kernel = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(
            engine.get_function_address(ENTRY)
        )
        vars(kernel)["engine"] = engine  # which owns the code's memory
        _loaded.append(kernel)
    return _loaded[0]
