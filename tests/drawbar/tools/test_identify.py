import signal

import numpy as np
import pytest

from drawbar.scenario.loading import load_scenario
from drawbar.tools.identify.fit import FitError
from drawbar.tools.identify.procedure import identify
from tests.support.cli import drawbar
from tests.support.rigs import BENCH_RIGS, SEPARATE_FIELD, SERIES_FIELD, Bench

# The bench motor, whose flux follows from 24 V less 4 A × 0.6 Ω at 3000 rpm.
FLUX, RESISTANCE, ROTOR, SHAFT, DRY, VISCOUS = 0.068755, 0.6, 2e-4, 3.45e-3, 0.02, 1e-4
ENCODER = "rig.encoder_counts=2000"
STUCK = "{{kind: sensor_stuck, sensor: motor1_{}, time: 4.6 s}}"
UNLIKE = [
    "plant.flux_factor=1.15",
    "plant.motor_resistance_factor=1.4",
    "plant.resistance_factor=1.3",
]


def found_for(*overrides):
    return identify(load_scenario("bench", overrides=list(overrides)))


@pytest.mark.parametrize("more", [[], ["plant.seed=7", "plant.sensors.noise=2"]])
def test_it_finds_a_motor_that_is_unlike_its_scenario(more, tmp_path):
    settings = [word for text in [*UNLIKE, *more] for word in ("--set", text)]
    out = tmp_path / "found.yaml"
    assert drawbar("identify", "bench", "--out", out, *settings).status == 0
    motor = load_scenario("bench", overrides={"vehicle.motor": out}).vehicle.motor
    found = motor.flux_constant, motor.resistance, motor.inertia, motor.friction_torque
    truth = 1.15 * FLUX, 1.4 * RESISTANCE, ROTOR, 1.3 * DRY, 1.3 * VISCOUS
    assert (*found, motor.viscous_friction) == pytest.approx(truth, rel=0.05)
    assert "Fitted" in out.with_suffix(".html").read_text(encoding="utf-8")
    assert drawbar("identify", "bench", "--out", out).status == 2  # never written over


def test_the_inertia_is_measured_and_not_copied():
    found = found_for("plant.mass_factor=1.2").as_json()  # on all but the rotor
    assert found["inertia_kg_m2"] == pytest.approx(ROTOR + 0.2 * (SHAFT - ROTOR), rel=0.05)


@pytest.mark.parametrize("flywheel", ["0", "3e-3", "2e-2"])
def test_it_is_gentle_whatever_the_flywheel(flywheel):
    found = found_for(f"vehicle.wheels.inertia={flywheel} kg*m^2", "vehicle.mass=1 g")
    assert found.fit.traces["current"].max() < 0.62 * 4.0
    assert found.fit.traces["current"].min() > -0.1
    assert found.fit.traces["speed"].max() < 0.65 * 280.0
    assert found.motor.resistance == pytest.approx(RESISTANCE, rel=0.05)


@pytest.mark.parametrize("winding", [SERIES_FIELD, SEPARATE_FIELD])
def test_it_finds_the_curve_of_a_wound_field(winding):
    rated = 4.0 if winding is SERIES_FIELD else 0.5
    currents, volts = rated * np.array([0, 0.4, 0.8, 1.2]), np.array([0, 11.0, 18.0, 21.0])
    points = ", ".join(f"[{i} A, {e} V]" for i, e in zip(currents[1:], volts[1:], strict=True))
    curve = f"vehicle.motor.open_circuit_curve={{speed: 300 rad/s, points: [{points}]}}"
    found = found_for(*winding, curve, "plant.flux_factor=0.9").motor.open_circuit_curve
    at, emf = np.array(found.points).T
    assert at[-1] == pytest.approx(rated, rel=0.03)
    assert emf / found.speed == pytest.approx(0.9 * np.interp(at, currents, volts) / 300, rel=0.05)


@pytest.mark.parametrize("name", ["rd60xx", "dps5005", "roboclaw"])
def test_without_a_speed_sensor_it_says_what_it_cannot_find(name):
    found = found_for(*BENCH_RIGS[name], *UNLIKE[1:]).as_json()
    assert found["flux_constant_V_s_rad"] is None
    assert "flux cannot be found" in found["remarks"][0]
    keys = (
        "resistance_ohm",
        "shaft_inertia_kg_m2",
        "friction_torque_Nm",
        "viscous_friction_Nm_s_rad",
    )
    truth = 1.4 * RESISTANCE, SHAFT, 1.3 * DRY, 1.3 * VISCOUS
    assert [found[key] for key in keys[:3]] == pytest.approx(truth[:3], rel=0.05)
    # A supply gives two readings a second, and so a twentieth as many.
    assert found[keys[3]] == pytest.approx(truth[3], rel=0.05 if name == "roboclaw" else 0.1)


def found_on_a_bridge(flywheel, *more):
    """A strong motor of 0.25 Ω and 0.179 V·s/rad, whose rotor and load have 3.25e-3 kg·m²."""
    motor = (
        "{kind: permanent_magnet, rated_voltage: 48 V, rated_current: 12 A, rated_speed: 2400 rpm, "
        "max_current: 15 A, max_speed: 3000 rpm, armature_resistance: 0.25 ohm, "
        "armature_inductance: 1 mH, inertia: 3e-3 kg*m^2, friction_torque: 0.08 N*m, "
        "viscous_friction: 4e-4 N*m*s/rad}"
    )
    return found_for(
        f"vehicle.motor={motor}",
        "vehicle.supply.voltage=48 V",
        "vehicle.max_speed=14 m/s",
        f"vehicle.wheels.inertia={flywheel} kg*m^2",
        "rig.devices=[{device: roboteq}]",
        "control.rate=25 Hz",
        *more,
    )


def test_a_current_that_falls_within_a_tick_is_allowed_for():
    found = found_on_a_bridge(2e-3, ENCODER)
    values = found.fit.resistance.value, found.fit.inertia.value
    assert values == pytest.approx((0.25, 5.25e-3), rel=0.04)
    assert any("scenario's inductance" in remark for remark in found.remarks)


def test_a_held_voltage_does_not_bias_the_friction_as_the_field_changes():
    field = "vehicle.motor.shunt_field={resistance: 40 ohm, inductance: 6 H, rated_current: 1 A}"
    wound = SEPARATE_FIELD[0], field, "rig.devices[0].fields=[1]"
    found = found_on_a_bridge(0.02, ENCODER, *wound)
    assert found.motor.viscous_friction == pytest.approx(4e-4, rel=0.05)


@pytest.mark.parametrize(
    ("flywheel", "more", "warns"),
    [
        (0.02, [ENCODER], False),
        (6e-3, [ENCODER, "plant.flux_factor=1.3", "plant.motor_resistance_factor=0.5"], True),
        (2e-3, [], True),
    ],
)
def test_it_says_when_the_shaft_is_too_quick_to_trust(flywheel, more, warns):
    remarks = found_on_a_bridge(flywheel, *more).remarks
    assert any("Do not trust" in remark for remark in remarks) == warns


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("plant.resistance_factor=20", "does not turn"),
        ("faults=[{kind: sensor_lost, sensor: motor1_speed, time: 1 s}]", "lost or reversed"),
        ("faults=[{kind: motor_open, motor: 1, time: 1 s}]", "does not take the current"),
        (f"faults=[{', '.join(map(STUCK.format, ('current', 'voltage', 'speed')))}]", "not change"),
        ("faults=[{kind: link_loss, time: 3 s}]", "does not answer"),
    ],
)
def test_a_fault_stops_the_test_and_writes_nothing(setting, reason, tmp_path):
    outcome = drawbar("identify", "bench", "--set", setting, "--out", tmp_path / "motor.yaml")
    assert outcome.status == 1
    assert reason in outcome.err
    assert not list(tmp_path.iterdir())


def test_field_loss_stops_the_test():
    with pytest.raises(FitError, match="lost its field"):
        found_for(*SEPARATE_FIELD, "faults=[{kind: field_loss, motor: 1, time: 3 s}]")


def test_ctrl_c_switches_the_supply_off():
    bench = Bench("rd60xx")

    def interrupt(request, reply):
        if len(bench.line.requests) == 300:
            assert bench.truth("motor1_current_A") > 0.5
            signal.raise_signal(signal.SIGINT)
        return reply

    bench.line.tamper = interrupt
    with pytest.raises(KeyboardInterrupt):
        identify(bench.scenario, bench.link)
    assert not bench.device.on


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tram"], "not a bench"),
        (["bench", "--device", "roboteq", "--link", "serial://none"], "--arm"),
        (["bench", "--device", "rd60xx", *(f"--set={text}" for text in SERIES_FIELD)], "run away"),
    ],
)
def test_what_is_unsafe_to_test_is_refused(arguments, message, tmp_path):
    outcome = drawbar("identify", *arguments, "--out", tmp_path / "motor.yaml")
    assert outcome.status == 2
    assert message in outcome.err


def test_noise_in_a_slow_supplys_first_reading_does_not_pass_for_a_run_up():
    scenario = load_scenario("bench", overrides=[*BENCH_RIGS["dps5005"], "plant.seed=3"])
    assert identify(scenario).motor.armature_resistance == pytest.approx(0.6, rel=0.05)
