import pytest

from drawbar.controller.errors import InputError
from drawbar.files.tables.table import read_table
from drawbar.scenario.loading import load_scenario
from drawbar.tools.replay.foreign import foreign_recording
from drawbar.tools.replay.mapping import map_columns

USUAL = {"time_s", "speed_m_s"}


@pytest.fixture
def mapped(tmp_path):
    """A log with one more column; gives its signals and the notes."""

    def mapped(heading, cells, *mappings, speeds=(0, 18, 36), times=(0, 1, 2)):
        rows = [("t", "speed (km/h)", heading), *zip(times, speeds, cells, strict=True)]
        (path := tmp_path / "log.csv").write_text("\n".join(",".join(map(str, r)) for r in rows))
        notes = []
        return map_columns(read_table(path), mappings, 2, notes.append).signals, "\n".join(notes)

    return mapped


@pytest.mark.parametrize("heading", ["Brake (bar)", "Effort (%)", "Sand (kg)"])
def test_a_namesake_in_another_kind_of_unit_is_left_out(mapped, heading):
    signals, notes = mapped(heading, (3.5, 0, 2))
    assert set(signals) == USUAL
    assert f"left out '{heading}'" in notes


def test_a_namesake_that_cannot_be_read_can_be_left_out(mapped):
    with pytest.raises(InputError, match="--map position=none"):
        mapped("Position", ("N", "P1", "B1"))
    assert set(mapped("Position", ("N", "P1", "B1"), "position=none")[0]) == USUAL


@pytest.mark.parametrize(
    ("heading", "cells"), [("Duty", ("D12", "D12", "E4")), ("PWM (us)", (1, 2, 3))]
)
def test_a_roster_or_a_pulse_width_is_no_duty(mapped, heading, cells):
    assert set(mapped(heading, cells)[0]) == USUAL


@pytest.mark.parametrize(
    ("step", "rows", "mappings", "is_doubted"),
    [
        (20, 50, (), True),
        (1, 9000, (), True),
        (20, 50, ("time=t:ms",), False),
        (20, 50, ("time=t:s",), False),
        (1, 50, (), False),
        (0.001, 50, (), False),
    ],
)
def test_a_time_with_no_unit_that_is_too_slow_for_seconds_is_warned_of(
    tmp_path, step, rows, mappings, is_doubted
):
    cells = "".join(f"{step * row:g},{5 * row / rows},2\n" for row in range(rows))
    (path := tmp_path / "log.csv").write_text("t,speed (m/s),motor_torque (Nm)\n" + cells)
    log = map_columns(read_table(path), mappings, 1, print)
    remarks = foreign_recording(log, load_scenario("bench")).remarks
    assert any("Warning" in text and "--map time=t:ms" in text for text in remarks) == is_doubted


def test_a_switch_may_be_in_words(mapped):
    assert mapped("enable", ("FALSE", "TRUE", "on"))[0]["enable"].tolist() == [0, 1, 1]


def test_a_brake_that_is_only_off_or_on_is_warned_of(mapped):
    assert "taken for the full brake" in mapped("brake", (1, 0, 1))[1]
    assert "Warning" not in mapped("brake", (1, 0, 0.4))[1]


def test_a_loggers_mark_for_no_reading_is_no_speed(mapped):
    with pytest.raises(InputError, match=r"line 3.* no train runs at 65535"):
        mapped("x", (0, 0, 0), speeds=(0, 65535, 36))


def test_rows_without_a_time_are_told_of(mapped):
    signals, notes = mapped("x", (0, 0, 0), times=(0, "", 2))
    assert signals["speed_m_s"].tolist() == [0, 10]
    assert "1 rows have no time" in notes


@pytest.mark.parametrize("mappings", [(), ("speed=speed_rpm",)])
def test_a_speed_in_rpm_is_the_motors(tmp_path, mappings):
    (path := tmp_path / "log.csv").write_text("time_s,speed_rpm\n0,0\n1,60\n")
    signals = map_columns(read_table(path), mappings, 1, print).signals
    assert set(signals) == {"time_s", "motor1_speed_rad_s"}
    assert signals["motor1_speed_rad_s"][1] == pytest.approx(6.2832, abs=1e-4)
