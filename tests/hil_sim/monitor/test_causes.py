"""Each kind of breach fires on a controller that causes it, and not on one that just does not."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import drawbar
from drawbar.controller.circuits.named import build_topology
from drawbar.files.shipped import shipped
from drawbar.hil_sim.monitor.episodes import Findings
from drawbar.hil_sim.monitor.kinds import KINDS
from drawbar.hil_sim.monitor.switching import ShortWatch
from drawbar.scenario.loading import load_vehicle
from tests.support.runs import hop
from tests.support.scripted import run_script

RELEASED = {"brake": 0.0, "trailer_brake": 0.0}


def drive(current):
    return {"closed": "power", "current": current, **RELEASED}


def rolling(speed):
    return {"plant.initial_speed": f"{speed} m/s"}


def overspeed(speed):
    route = {"route.sections": [{"start": "0 m", "speed_limit": "10 m/s"}]}
    return run_script("tram", hop() | route | rolling(speed), 0.3, lambda _: RELEASED)


def wheel_reversed(seconds):
    """The electric brake is kept on after the wheels have stopped."""
    field = drawbar.load_scenario("leaves").vehicle.motor.rated_excitation
    leaves = {"plant.rail": "leaves"} | rolling(5)
    braking = drive(-400.0) | {"field_current": field}
    return run_script("leaves", leaves, seconds, lambda _: braking)


def wheel_locked(seconds):
    leaves = {"plant.rail": "leaves"} | rolling(5)
    return run_script("tram", leaves, seconds, lambda _: {})


def rollback(seconds):
    hill = {"route.sections": [{"start": "0 m", "gradient": "3 %"}]}
    return run_script("tram", hill, seconds + 1, lambda t: RELEASED if t < seconds else {})


def overcurrent(share):
    return run_script("bench", {}, 1.0, lambda _: drive(4.5 * share))


def overvoltage(seconds):
    """The motor is rated for less than its supply gives, and is run up on full current."""
    weak = {"plant.vehicle.motor.max_voltage": "6 V"}
    return run_script("bench", weak, seconds, lambda _: drive(4.5))


def overtemperature(seconds):
    small = {"vehicle.motor.thermal_time_constant": "2 s", "vehicle.mass": "100 kg"}
    return run_script("bench", small, seconds, lambda _: drive(4.7))


def overrun(seconds):
    """The mark is at 30 m, and the brakes go on too late."""
    return run_script("tram", hop() | rolling(5), 12.0, lambda t: RELEASED if t < seconds else {})


def reverser_overlap(gap):
    def script(time):
        wanted = {"FWD": time < 0.5, "REV": time > 0.5 + gap}
        return {"closed": [name for name, closed in wanted.items() if closed]}

    return run_script("suburban", {}, 1.0, script)


def reverser_under_load(current):
    """A quarter of the tram's rated current is 32.5 A."""
    return run_script(
        "tram", {}, 0.7, lambda t: drive(current) | {"closed": ["LB", "FWD"][: 1 + (t < 0.5)]}
    )


def short_circuit(rows):
    """The first row in series by itself, or all the rows of the table at once."""
    table = drawbar.load_scenario("suburban").topology().power
    closed = {name for step in table[:rows] for name in step.closed}
    return run_script("suburban", {}, 0.3, lambda t: {"closed": closed} if t < 0.15 else {})


def ends_in_motion(speed):
    return run_script("bench", rolling(speed), 0.01, lambda _: {})


CAUSES = {
    overspeed: (10.28, 10.33),
    wheel_reversed: (0.32, 0.34),
    wheel_locked: (0.7, 0.77),
    rollback: (1.1, 1.3),
    overcurrent: (1.04, 1.06),
    overvoltage: (0.85, 0.95),
    overtemperature: (8.0, 9.0),
    overrun: (5.35, 5.45),
    reverser_overlap: (0.0, -0.05),
    reverser_under_load: (30.0, 35.0),
    short_circuit: (1, None),
    ends_in_motion: (0.045, 0.06),
}


def test_every_kind_has_a_cause():
    assert [cause.__name__ for cause in CAUSES] == [kind.name for kind in KINDS]


@pytest.mark.parametrize("cause", CAUSES, ids=lambda cause: cause.__name__)
def test_it_fires_once_beyond_its_tolerance_and_not_within(cause):
    within, beyond = (
        [b for b in cause(amount).summary["breaches"] if b["kind"] == cause.__name__]
        for amount in CAUSES[cause]
    )
    assert within == []
    assert len(beyond) == 1
    size, unit, message = (beyond[0][key] for key in ("size", "unit", "message"))
    if unit != "m/s":
        assert f"{size:.3g} {unit}" in message
    elif "rpm" in message:  # the bench's flywheel has a radius of 5 cm
        assert f"{size / 0.05 * 60 / math.tau:.0f} rpm" in message
    else:
        assert f"{3.6 * size:.1f} km/h" in message


def test_a_short_circuit_draws_far_more_than_the_motors_could():
    vehicle = drawbar.load_scenario("suburban").vehicle
    assert short_circuit(None)["line_current_A"].max() > 5 * vehicle.most_line_current


@pytest.mark.parametrize("transition", ["open_circuit", "shunt", "bridge"])
@pytest.mark.parametrize("name", shipped("vehicles"))
def test_no_row_of_a_shipped_circuit_is_a_short(name, transition):
    topology, findings = build_topology(load_vehicle(name), transition), Findings()
    closed = np.array([topology.mask(step.closed) for step in topology.steps])
    watch = ShortWatch(topology, 0.01, findings)
    watch.add(SimpleNamespace(contactors=closed, time=np.arange(len(closed))))
    watch.close()
    assert findings.count == 0


def test_an_overspeed_within_the_tolerance_is_still_a_figure():
    assert overspeed(10.2).summary["overspeed_max_m_s"] == pytest.approx(0.2)


def test_a_rotor_that_rings_on_its_axle_at_rest_turns_no_wheel_backwards():
    twisting = {"plant.torsion": {"frequency": "15 Hz", "damping": "1 %"}}
    run = run_script("tram", twisting, 2.0, lambda t: drive(250.0 * (t < 1)) | {"brake": 1.0})
    assert run["measured_motor1_speed_rad_s"].min() < -1.0
    assert "wheel_reversed" not in [breach["kind"] for breach in run.summary["breaches"]]
