"""The kernel's object code on disk. The compiler is stood in for by the code that it last gave."""

import subprocess
import sys

import pytest

from drawbar.hil_sim.kernel import advance


@pytest.fixture
def compiles(mocker, monkeypatch, tmp_path):
    """With an empty package folder and an empty cache of the user's."""
    code = advance.object_code()
    (tmp_path / "kernel").mkdir()
    monkeypatch.setattr(advance, "_SOURCES", tmp_path / "kernel")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return mocker.patch.object(advance, "_compile", return_value=code)


def test_it_is_compiled_and_announced_once(compiles, mocker):
    announce = mocker.Mock()
    assert advance.object_code(announce) == advance.object_code(announce) == compiles.return_value
    assert (compiles.call_count, announce.call_count) == (1, 1)


def test_a_damaged_file_is_never_loaded(compiles, tmp_path):
    advance.object_code()
    (path,) = tmp_path.rglob("*.o")
    path.write_bytes(path.read_bytes()[:-1])
    assert advance.object_code() == compiles.return_value
    assert compiles.call_count == 2


def test_a_package_that_cannot_be_written_to_leaves_it_in_the_users_cache(compiles, tmp_path):
    (tmp_path / "kernel" / "__pycache__").touch()
    advance.object_code(), advance.object_code()
    assert (compiles.call_count, len(list(tmp_path.glob("cache/drawbar/*.o")))) == (1, 1)


def test_what_an_installer_built_is_used(compiles, tmp_path):
    installed = advance.build_kernel(tmp_path / "kernel")
    for path in set(tmp_path.rglob("*.o")) - {installed}:
        path.unlink()
    assert advance.object_code() == compiles.return_value
    assert compiles.call_count == 1


def test_a_change_of_source_gives_another_file(compiles, tmp_path):
    names = set()
    for text in ("a = 1", "a = 2"):
        (tmp_path / "kernel" / "train.py").write_text(text)
        names.add(advance._file_name.__wrapped__())
    assert len(names) == 2


def test_a_simulation_needs_neither_numba_nor_a_c_compiler():
    advance.object_code()
    program = (
        "import os, sys, drawbar; os.environ['PATH'] = ''\n"
        "from drawbar.wiring.parts import make_plant, make_profile\n"
        "bench = drawbar.load_scenario('bench')\n"
        "plant = make_plant(bench, make_profile(bench))\n"
        "print(plant.advance(drawbar.Command.safe(1), 0.25).time, 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).split() == [b"0.25", b"False"]
