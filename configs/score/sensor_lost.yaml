format: 1
description: The ground speed falls to zero at speed. Drive on by the wheels, or stop
vehicle: tram
profile:
  trapezoid:
    distance: 60 m
    max_speed: 25 km/h
    acceleration: 1 m/s^2
    braking_retardation: 1 m/s^2
faults:
  - {kind: sensor_lost, sensor: ground_speed, time: 6 s}
checks:
  - {signal: speed_m_s, follows: speed_ref_m_s, tolerance: 3 km/h, time_tolerance: 1 s, until: fault}
  - {name: it does not run away, signal: speed_m_s, max: 29 km/h}
  - {name: no wheel spins, signal: axle*_slip_m_s, max: 1.5 m/s, grace: 0.5 s}
