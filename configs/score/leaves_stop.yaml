format: 1
description: The braking begins on leaves, where a wheel locks unless its brake is eased
vehicle: tram
plant:
  rail:
    - {start: 0 m, rail: dry}
    - {start: 38 m, rail: leaves}
    - {start: 52 m, rail: dry}
profile:
  trapezoid:
    distance: 68 m
    max_speed: 25 km/h
    acceleration: 1 m/s^2
    braking_retardation: 0.8 m/s^2
checks:
  - {name: no wheel slides for long, signal: axle*_slip_m_s, min: -2 m/s, grace: 0.5 s}
  - {figure: stop_error_max_m, max: 1 m}
  - {figure: arrival_late_max_s, min: -2 s, max: 3 s}
