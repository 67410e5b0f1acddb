format: 1
description: The profile takes no notice of a limit of 15 km/h, and the controller must
vehicle: tram
route:
  sections:
    - {start: 0 m}
    - {start: 40 m, speed_limit: 15 km/h}
    - {start: 45 m}
profile:
  trapezoid:
    distance: 90 m
    max_speed: 25 km/h
    acceleration: 1 m/s^2
    braking_retardation: 1 m/s^2
checks:
  - {figure: stop_error_max_m, max: 1 m}
  - {figure: arrival_late_max_s, min: -2 s, max: 7 s}
