"""Sensors: delay, seeded noise, quantisation, and their faults."""

import numpy as np

from drawbar.hil_sim.kernel.compiled import Record, compiled
from drawbar.hil_sim.kernel.pulses import speed_from_edges
from drawbar.hil_sim.kernel.state import HEALTHY, HISTORY, LOST

_SHIFTS = (np.uint64(13), np.uint64(7), np.uint64(17))
_QUARTER, _LOW_BITS = np.uint64(16), np.uint64(0xFFFF)


@compiled
def _noise(sensors: Record) -> float:
    """Nearly normal, with unit variance: the sum of the four quarters of a xorshift draw."""
    bits = sensors.random
    bits ^= bits << _SHIFTS[0]
    bits ^= bits >> _SHIFTS[1]
    bits ^= bits << _SHIFTS[2]
    sensors.random = bits
    total = 0.0
    for _ in range(4):
        total += float(bits & _LOW_BITS)
        bits >>= _QUARTER
    return float((total / 65535.0 - 2.0) * 3.0**0.5)


@compiled
def _nearest(value: float) -> int:
    """As floor(value + ½), which is a call into the C library on a generic x86 processor."""
    whole = int(value + 0.5)
    return whole - (whole > value + 0.5)


@compiled
def sample(sensors: Record, values: Record, time: float) -> None:
    """Keep the true values, no more often than the history needs to span the delay."""
    if time - sensors.times[sensors.newest] < sensors.delay / (HISTORY - 2):
        return
    sensors.newest = (sensors.newest + 1) % HISTORY
    sensors.times[sensors.newest] = time
    base = sensors.newest * sensors.count
    for index in range(sensors.count):
        sensors.history[base + index] = values[sensors.channel[index].source]
    for k in range(sensors.wheels):
        wheel = sensors.wheel[k]
        wheel.past_edges[sensors.newest] = wheel.edges
        wheel.past_edge_times[sensors.newest] = wheel.edge_time


@compiled
def read(sensors: Record, time: float) -> None:
    row = sensors.newest
    for _ in range(HISTORY - 1):
        earlier = (row + HISTORY - 1) % HISTORY
        if sensors.times[row] <= time - sensors.delay + 1e-9 or sensors.times[earlier] < 0.0:
            break
        row = earlier
    for index in range(sensors.count):
        channel = sensors.channel[index]
        # Drawn for every channel, so that a fault in one leaves the others' noise as it was.
        noise = (channel.noise + channel.extra_noise) * _noise(sensors)
        sensed = sensors.history[row * sensors.count + index]
        if channel.toothed:
            sensed = speed_from_edges(sensors, sensors.wheel[channel.axle], row)
        if channel.state == HEALTHY:
            value = sensed + channel.bias + noise
            if channel.quantum > 0.0:
                value = channel.quantum * _nearest(value / channel.quantum)
            sensors.reading[index] = value
        elif channel.state == LOST:
            sensors.reading[index] = 0.0
