"""Compiles the control law with mypyc, and the plant's kernel. All else is in pyproject.toml.

An editable install runs the source as it stands, and so does one made with no C compiler.
DRAWBAR_COMPILE=no skips the compiling, and DRAWBAR_COMPILE=required makes its failure an error.
"""

import ast
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
PARTS = ("configs", "controller", "firmware_bridge", "hil_sim")

COMPILED = (
    "controller/control/**/*.py",
    "controller/circuits/magnetisation.py",
    "controller/circuits/reversing.py",
    "controller/circuits/steady_state.py",
    "controller/locator.py",
    "controller/model/*.py",
    "controller/profiles/feasibility.py",
    "controller/profiles/reference.py",
    "runs/rows.py",
)
# Users set the controller's attributes and their stages may be anything. The table of trips reads
# its own module, and a new plan is rare.
NOT_COMPILED = ("__init__.py", "controller.py", "user_stages.py", "trips.py", "quick_plan.py")

# Each sum and power is left as it is written, so that both builds give the same numbers.
EXACT = ["-ffp-contract=off", "-fno-builtin-pow"]
BUILD_KERNEL = """import pathlib, sys
from drawbar.hil_sim.kernel.advance import build_kernel
build_kernel(pathlib.Path(sys.argv[1]))"""
CONSTANT, NUMBERS = re.compile(r"_?[A-Z][A-Z0-9_]*"), re.compile(r"\(-?\d")


def with_final_constants(source: str) -> str:
    """Declare each constant `Final`, or mypyc would look it up at each use. No line moves."""
    lines, statements = source.split("\n"), ast.parse(source).body
    for statement in statements:
        if not isinstance(statement, ast.Assign):
            continue
        target, value = statement.targets[0], statement.value
        apart = isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)
        pairs = zip(target.elts, value.elts, strict=True) if apart else [(target, value)]
        declared = [(ast.unparse(name), ast.unparse(given)) for name, given in pairs]
        # mypyc 2.5 cannot read a tuple of floats back once it is Final.
        if all(CONSTANT.fullmatch(name) and not NUMBERS.match(given) for name, given in declared):
            first, last = statement.lineno - 1, statement.end_lineno
            line = "; ".join(f"{name}: Final = {given}" for name, given in declared)
            lines[first:last] = [f"from typing import Final; {line}"] + [""] * (last - first - 1)
    return "\n".join(lines)


def lay_out(tree: Path) -> list[str]:
    """Copy the source into the shape that it is installed in. Gives the files to compile."""
    package, ignore = tree / "drawbar", shutil.ignore_patterns("__pycache__", "forwarding")
    shutil.copytree(ROOT / "drawbar", package, ignore=ignore)
    for part in PARTS:
        shutil.copytree(ROOT / part, package / part, ignore=ignore)
    found = sorted(path for pattern in COMPILED for path in package.glob(pattern))
    chosen = [path for path in found if path.name not in NOT_COMPILED]
    for path in [*chosen, package / "controller/descriptions/quantities.py"]:
        path.write_text(with_final_constants(path.read_text("utf-8")), "utf-8")
    return [str(path.relative_to(tree)) for path in chosen]


def translate(tree: Path, files: list[str]) -> list[Extension]:
    """From Python to C. Other packages' types are left out, so that any machine gets the same C."""
    from mypyc.build import mypycify

    checks = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    with chdir(tree):
        extensions = mypycify(
            [*checks, *files],
            opt_level="1",  # 2 takes half as long again to build, and gains 4 %
            debug_level="0",
            group_name="drawbar._tick",
            target_dir=str(tree / "c"),
        )
    if os.name == "posix":
        library = extensions[0]  # the others only load it
        library.extra_compile_args = [*library.extra_compile_args, *EXACT]
    return extensions


class CompileTheTick(build_ext):
    """All of the modules or none: they call each other as C."""

    def run(self) -> None:
        if self.editable_mode or self.inplace:
            self.extensions = []
            return
        for suffix in EXTENSION_SUFFIXES:  # an earlier build's modules would hide today's source
            for stale in Path(self.build_lib).rglob(f"*{suffix}"):
                stale.unlink()
        try:
            with tempfile.TemporaryDirectory() as folder:
                self._compile(Path(folder))
        except (Exception, SystemExit) as error:  # mypyc exits when it meets what it cannot do
            if os.environ.get("DRAWBAR_COMPILE") == "required":
                raise
            self.extensions = []
            print(
                f"Drawbar is installed without compiling, and runs slower: {error}", file=sys.stderr
            )

    def _compile(self, tree: Path) -> None:
        """Nothing joins the package until everything has been built."""
        (tree / "probe.c").write_text("#include <Python.h>\nint PyInit_probe;\n")
        self._build([Extension("probe", [str(tree / "probe.c")])], tree / "probed")
        files, kernel = lay_out(tree), tree / "built/drawbar/hil_sim/kernel"
        # If this fails, the first run compiles the kernel.
        with subprocess.Popen([sys.executable, "-c", BUILD_KERNEL, kernel], cwd=tree):
            self.extensions = self._build(translate(tree, files), tree / "built")
        shutil.copytree(tree / "built", self.build_lib, dirs_exist_ok=True)

    def _build(self, extensions: list[Extension], into: Path) -> list[Extension]:
        command = build_ext(Distribution({"ext_modules": extensions}))
        command.build_lib, command.build_temp = str(into), f"{into}.objects"
        command.parallel = os.cpu_count()
        command.ensure_finalized()
        command.run()
        return command.extensions


if __name__ == "__main__":
    if os.environ.get("DRAWBAR_COMPILE") == "no":
        setup()
    else:
        setup(ext_modules=[Extension("drawbar._tick", [])], cmdclass={"build_ext": CompileTheTick})
