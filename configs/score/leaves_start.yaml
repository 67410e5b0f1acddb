format: 1
description: A start on leaves, which give less grip than the profile needs
vehicle: tram
plant:
  rail:
    - {start: 0 m, rail: leaves}
    - {start: 15 m, rail: dry}
profile:
  trapezoid:
    distance: 80 m
    max_speed: 25 km/h
    acceleration: 1.2 m/s^2
    braking_retardation: 1 m/s^2
checks:
  - {name: no wheel spins, signal: axle*_slip_m_s, max: 1.5 m/s, grace: 0.5 s}
  - {figure: stop_error_max_m, max: 1 m}
  - {figure: arrival_late_max_s, min: -2 s, max: 8 s}
