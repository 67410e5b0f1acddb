"""setuptools' own backend, but only a wheel waits for the tools that setup.py compiles with."""

import os

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

# The compiler in mypy is held to the release with which both builds were found to agree.
COMPILERS = ["mypy>=2.5,<2.6", "numba>=0.62", "pydantic>=2.11,<3"]


def get_requires_for_build_wheel(config_settings: dict | None = None) -> list[str]:
    compiles = os.environ.get("DRAWBAR_COMPILE") != "no"
    return build_meta.get_requires_for_build_wheel(config_settings) + COMPILERS * compiles
