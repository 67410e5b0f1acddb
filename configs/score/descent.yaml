format: 1
description: Down 1 in 16 to a stop, where the tram must be held
vehicle: tram
route:
  sections:
    - {start: 0 m, gradient: -6 %}
profile:
  trapezoid:
    distance: 50 m
    max_speed: 22 km/h
    acceleration: 1 m/s^2
    braking_retardation: 0.8 m/s^2
checks:
  - {signal: speed_m_s, follows: speed_ref_m_s, tolerance: 3 km/h, time_tolerance: 1 s}
  - {figure: stop_error_max_m, max: 1 m}
  - {figure: arrival_late_max_s, min: -2 s, max: 2 s}
