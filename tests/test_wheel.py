import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("configs", "controller", "drawbar", "firmware_bridge", "hil_sim")


def test_with_no_c_compiler_the_wheel_holds_every_file_of_the_packages(tmp_path):
    source = tmp_path / "source"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__py*", ".*"))
    files = [path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()]
    expected = {f"drawbar/{name.removeprefix('drawbar/')}" for name in files}
    expected |= {"controller/__init__.py", "controller/calc.py"}
    shutil.copytree(ROOT / "building", source / "building")
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    no_compiler = os.environ | {"CC": str(tmp_path / "cc"), "DRAWBAR_COMPILE": ""}
    built = subprocess.run(build, cwd=source, env=no_compiler, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    assert "installed without compiling" in built.stdout + built.stderr
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
