from math import atan, exp, pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drawbar
from drawbar.controller.descriptions.route import Route
from drawbar.controller.errors import InputError
from drawbar.controller.signals import Command, ConverterFault
from drawbar.hil_sim.descriptions.faults import Fault
from drawbar.hil_sim.descriptions.settings import PlantSettings
from drawbar.hil_sim.plant.plant import Plant
from tests.support.open_loop import command, plant_of, record, truth

POWER = ("LB", "FWD")


def vehicle(name, **changes):
    overrides = {f"vehicle.{key.replace('__', '.')}": value for key, value in changes.items()}
    return drawbar.load_scenario(name, overrides=overrides).vehicle


@pytest.mark.parametrize(("rail", "peak"), [("dry", 0.426), ("wet", 0.238)])
def test_the_peak_of_the_creep_curve(rail, peak):
    """Polach's figures at 10 m/s, with 100 kN on a wheel."""
    plant = plant_of(vehicle("tram", mass=f"{8e5 / 9.81} kg"), 10.0, rail=rail)
    assert truth(plant)["axle1_peak_force_N"] / 2e5 == pytest.approx(peak, abs=1e-3)


def test_a_spinning_wheel_gives_polachs_force():
    plant = plant_of(vehicle("tram"), 5.0, rail="leaves")
    plant.advance(command(plant, POWER, current=150.0), 1.0)
    now = truth(plant)
    slip, wheel_load = now["axle1_slip_m_s"], now["axle1_load_N"] / 2
    friction = 0.06 * (0.6 * exp(-0.6 * slip) + 0.4)
    stress = 8.4e10 * pi * 0.006**2 * 4.12 * slip / now["speed_m_s"] / (4 * wheel_load * friction)
    shape = 0.3 * stress / (1 + (0.3 * stress) ** 2) + atan(0.1 * stress)
    assert slip > 1
    assert now["axle1_force_N"] == pytest.approx(4 * wheel_load * friction / pi * shape, rel=0.01)


def test_coasting_up_a_curved_grade_follows_the_closed_form():
    tram = vehicle("tram", resistance={"per_mass": "40 N/t"})
    route = Route.model_validate(
        {"sections": [{"start": 0.0, "gradient": 0.02, "curve_radius": 350.0}]}
    )
    plant = plant_of(tram, 15.0, route=route)
    plant.advance(command(plant), 10.0)
    effective = 20_000 + 4 * (22 + 0.5 * 7.43**2) / 0.35**2
    slowing = 20_000 * (0.04 + 9.81 * (0.02 + 0.7 / 350)) / effective
    assert truth(plant)["speed_m_s"] == pytest.approx(15 - 10 * slowing, rel=1e-4)


@pytest.mark.parametrize(("name", "volts"), [("freight", 25_000), ("tram", 600)])
def test_the_source_is_alive_before_the_first_step(name, volts):
    assert truth(plant_of(vehicle(name)))["source_voltage_V"] == volts


def test_brakes_hold_on_a_hill_without_chatter_and_lock_on_leaves():
    held = plant_of(vehicle("tram"), gradient=0.06)
    speeds = record(held, lambda _: Command.safe(4), np.arange(1, 100) * 0.1)["speed_m_s"]
    assert abs(truth(held)["position_m"]) < 1e-3 and np.ptp(speeds) < 1e-6
    sliding = plant_of(vehicle("tram"), 10.0, rail="leaves")
    assert sliding.advance(Command.safe(4), 2.0).motor_speed == [0.0] * 4
    assert truth(sliding)["speed_m_s"] > 9


def test_effort_moves_weight_to_the_rear_and_each_axle_meets_a_patch_in_turn():
    plant = plant_of(vehicle("tram"), 5.0, rail=[{"start": 5.0, "rail": "wet"}])
    result = record(plant, lambda _: command(plant, POWER, current=100.0), np.arange(1, 300) * 0.01)
    loads = np.array([result[f"axle{n}_load_N"][-1] for n in range(1, 5)])
    levers = np.linspace(-8.3 / 2, 8.3 / 2, 4)
    assert loads.sum() == pytest.approx(20_000 * 9.81)
    assert loads @ levers == pytest.approx(0.5 * result["effort_N"][-1], rel=1e-3)
    for n, lever in enumerate(levers, 1):
        met = np.argmax(result[f"axle{n}_peak_force_N"] < 0.35 * result[f"axle{n}_load_N"])
        assert result["position_m"][met] == pytest.approx(5 + 8.3 / 2 + lever, abs=0.1)


def test_sand_raises_the_grip_after_its_delay():
    plant = plant_of(vehicle("tram"), 5.0, rail="leaves")
    peaks = record(plant, lambda _: command(plant, sand=True), [0.2, 0.4])["axle1_peak_force_N"]
    assert peaks[1] > 2 * peaks[0]


def test_the_line_drops_most_between_substations():
    feeding = {"supply__substations": ["0 m", "2 km"], "mass": "1e9 t"}
    for position, ohms in ((0.0, 0.02), (500.0, 0.02 + 0.06 * 0.375), (3000.0, 0.02 + 0.06)):
        plant = plant_of(vehicle("tram", **feeding))
        plant.move_to(position - 10.0, 10.0)
        measured = plant.advance(command(plant, POWER, current=100.0), 1.0)
        assert (600 - measured.line_voltage) / measured.line_current == pytest.approx(
            ohms, rel=0.01
        )


def test_a_line_takes_back_only_its_share_and_the_resistor_the_rest():
    plant = plant_of(vehicle("tram"), 12.0, receptivity=0.1)
    measured = plant.advance(command(plant, ("LB", "REV"), current=-150.0), 1.0)
    assert measured.line_current == pytest.approx(-0.1 * 4 * 250, rel=1e-3)
    assert 700 < measured.line_voltage < 740 and truth(plant)["resistor_power_W"] > 1e5


def test_a_battery_loses_the_charge_that_it_gives():
    plant = plant_of(vehicle("shunter"), 3.0)
    pulling = command(plant, ("LB",), current=200.0, field_current=8.0)
    result = record(plant, lambda _: pulling, np.arange(1, 1001) * 0.02)
    coulombs = result["line_current_A"].sum() * 0.02
    assert 0.8 - plant.measure().charge == pytest.approx(coulombs * 480 / 300 / 3.6e6, rel=0.01)


def test_a_diesels_power_follows_the_throttle_with_its_lag():
    plant = plant_of(vehicle("diesel", mass="1e9 t"), 15.0)
    result = record(plant, lambda _: command(plant, POWER, current=900.0, tap=1.0), [3.0, 20.0])
    power = result["line_voltage_V"] * result["line_current_A"]
    assert power == pytest.approx([1.4e6 * (1 - 0.9 / np.e), 1.4e6], rel=0.03)


def test_a_tap_changer_moves_a_tap_at_a_time_and_its_rectifier_blocks():
    plant = plant_of(vehicle("freight"))
    taps = [plant.advance(command(plant, tap=4 / 32), 0.25).tap * 32 for _ in range(6)]
    assert taps == pytest.approx([1, 2, 3, 4, 4, 4])
    plant.move_to(0.0, 25.0)
    lowered = record(plant, lambda now: command(plant, ("LB1", "LB2")), np.arange(1, 200) * 0.01)
    assert lowered["line_current_A"].min() > -0.01


def test_contactors_take_their_time_and_an_arc_ends_the_current():
    plant = plant_of(vehicle("suburban"))
    first = plant.topology.power[4].closed
    assert plant.advance(command(plant, first), 0.035).contactors == 0
    assert plant.advance(command(plant, first), 0.5).contactors == plant.topology.mask(first)
    stored = 0.5 * 4 * 0.135 * plant.measure().current[0] ** 2
    assert plant.advance(command(plant, ("FWD",)), 0.02).current[0] > 100
    assert plant.advance(command(plant, ("FWD",)), 0.05).current[0] == 0
    assert 0.3 * stored < plant.energy()["arc_loss_J"] < 2 * stored
    assert plant.reverser_abuses == 0
    plant.advance(command(plant, first), 0.5)
    plant.advance(command(plant, set(first) - {"FWD"}), 0.1)
    assert plant.reverser_abuses > 0


def test_the_converter_latches_off_on_overcurrent():
    plant = plant_of(vehicle("tram"))
    measured = plant.advance(command(plant, POWER, current=1000.0), 0.5)
    assert measured.faults == ConverterFault.OVERCURRENT and measured.current == [0.0] * 4


def test_sensors_are_seeded_noisy_quantised_and_late():
    def readings(seed):
        plant = Plant(vehicle("tram"), settings=PlantSettings(seed=seed))
        return np.array([plant.advance(command(plant), 0.01).current[0] for _ in range(2000)])

    assert (readings(1) == readings(1)).all() and (readings(1) != readings(2)).any()
    assert readings(1).std() == pytest.approx(0.002 * 250, rel=0.06)
    assert readings(1) * 2048 / 250 == pytest.approx((readings(1) * 2048 / 250).round())
    late = plant_of(
        vehicle("tram"), 10.0, gradient=0.1, sensors={"noise": 0, "quantisation": 0, "delay": 0.05}
    )
    earlier = record(late, lambda _: command(late), [0.95, 1.0])["speed_m_s"][0]
    assert late.measure().ground_speed == pytest.approx(earlier)


def test_a_fault_starts_and_ends_on_time():
    plant = plant_of(vehicle("tram"))
    plant.inject(Fault(kind="line_sag", size=0.2, time=0.5, duration=0.3))
    volts = record(plant, lambda _: command(plant), np.arange(1, 11) * 0.1)["line_voltage_V"]
    assert volts == pytest.approx([600] * 5 + [480] * 3 + [600] * 2)


def test_a_fault_in_a_part_that_is_not_there_is_refused():
    with pytest.raises(InputError, match="no contactor LB1; use one of LB, FWD, REV"):
        plant_of(vehicle("tram")).inject(Fault(kind="contactor_dead", contactor="LB1"))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sampled_from(["suburban", "mainline", "trolleybus"]),
    st.floats(0, 15),
    st.lists(st.tuples(st.integers(0, 2**40), st.floats(0.01, 0.3)), min_size=1, max_size=6),
)
def test_no_switching_whatever_gives_a_nan(name, speed, moves):
    plant = plant_of(vehicle(name), speed)
    for coils, duration in moves:
        every = (1 << len(plant.topology.contactors)) - 1
        plant.advance(command(plant, contactors=coils & every), duration)
        assert np.isfinite(plant.truth).all()


def test_a_measurement_that_is_kept_does_not_change():
    plant = plant_of(vehicle("tram"))
    kept = plant.advance(command(plant), 0.05)
    before = repr(kept)
    assert repr(plant.advance(command(plant), 0.05)) != before
    assert repr(kept) == before
