format: 1
description: A start up 1 in 16, with more passengers than the controller is told of
vehicle: tram
route:
  sections:
    - {start: 0 m, gradient: 6 %}
profile:
  trapezoid:
    distance: 40 m
    max_speed: 18 km/h
    acceleration: 0.7 m/s^2
    braking_retardation: 1 m/s^2
plant: {mass_factor: 1.15}
checks:
  - {signal: speed_m_s, follows: speed_ref_m_s, tolerance: 3 km/h, time_tolerance: 1 s}
  - {figure: stop_error_max_m, max: 1 m}
  - {figure: arrival_late_max_s, min: -2 s, max: 2 s}
