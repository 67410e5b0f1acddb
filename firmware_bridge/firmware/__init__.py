"""Reference firmware in C for the register map: see docs/firmware.md."""
