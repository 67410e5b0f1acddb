"""`drawbar fmu`."""

import zipfile
from pathlib import Path

import fmpy
import pint
import pytest
from fmpy.validation import validate_fmu

from tests.support.cli import drawbar

SHIPPED = sorted(p.stem for p in (Path(__file__).parents[4] / "configs/scenarios").glob("*.yaml"))


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch, program):
    program("cc")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", SHIPPED)
def test_fmpy_finds_nothing_in_the_unit_of_a_shipped_scenario(name):
    result = drawbar("fmu", name, "--out", "unit.fmu", "--json")
    assert result.status == 0, result.err
    assert validate_fmu("unit.fmu") == []
    assert bool(result.json["warnings"]) == (name == "dyno")


def test_units_are_those_that_the_names_end_in():
    drawbar("fmu", "three_phase", "--out", "unit.fmu")
    description, registry = fmpy.read_model_description("unit.fmu"), pint.UnitRegistry()
    units = {variable.name: variable.unit for variable in description.modelVariables}
    named = ("line_voltage_V", "acceleration_m_s2", "motor1_torque_Nm", "motor1_temperature_C")
    assert [units[name] for name in named] == ["V", "m/s2", "N.m", "degC"]
    for unit in description.unitDefinitions:
        text = unit.name.replace(".", "*").replace("s2", "s**2").replace("var", "VA")
        expected = registry.Quantity(1.0, text).to_base_units()
        base = unit.baseUnit
        powers = " * ".join(f"{key}**{getattr(base, key)}" for key in ("kg", "m", "s", "A", "K"))
        assert expected.to(powers).magnitude == pytest.approx(base.factor + base.offset)


def test_what_is_left_out_is_said():
    faults = 'faults=[{"kind": "link_loss"}, {"kind": "line_sag"}]'
    said = drawbar("fmu", "tram", "--set", faults, "--out", "unit.fmu").err
    assert "leaves out link_loss" in said and "line_sag" not in said
    rig = 'rig.devices=[{"device": "roboclaw"}]'
    assert "rig's devices" in drawbar("fmu", "bench", "--set", rig, "--out", "unit.fmu").err


def test_a_users_text_stays_text():
    name = r'name="../Wagen <ü> & \"%s\" \x01"'
    assert drawbar("fmu", "bench", "--set", name, "--out", "new/unit.fmu").status == 0
    assert validate_fmu("new/unit.fmu") == []
    assert fmpy.read_model_description("new/unit.fmu").modelName.startswith('../Wagen <ü> & "%s"')
    assert len(fmpy.simulate_fmu("new/unit.fmu", stop_time=0.1)) > 1


@pytest.mark.parametrize(
    ("variable", "value", "reason"),
    [
        ("PATH", "", "needs a C compiler, and there is no cc"),
        ("CC", "no-such-cc -O2", "CC is no-such-cc -O2, which is no program"),
        ("CC", "false", "could not build"),
    ],
)
def test_without_a_c_compiler_it_refuses_and_names_the_cure(monkeypatch, variable, value, reason):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv(variable, value)
    result = drawbar("fmu", "bench", "--out", "unit.fmu")
    assert (result.status, list(Path().iterdir())) == (2, [])
    assert reason in result.err and "apt install gcc" in result.err


def test_it_replaces_only_an_earlier_export():
    drawbar("fmu", "bench", "--out", "unit.fmu")
    first = Path("unit.fmu").read_bytes()
    assert drawbar("fmu", "bench", "--out", "unit.fmu").status == 0
    assert Path("unit.fmu").read_bytes() == first
    Path("notes.fmu").write_text("notes")
    with zipfile.ZipFile("theirs.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", '<fmiModelDescription generationTool="Other"/>')
    for name in ("notes.fmu", "theirs.fmu"):
        assert "is not an earlier export" in drawbar("fmu", "bench", "--out", name).err
    assert "ends in .fmu" in drawbar("fmu", "bench", "--out", "unit.zip").err
