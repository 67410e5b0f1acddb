"""Tests a firmware or a PLC against docs/register-map.md, rule by rule."""
