"""How to read a table that does not say enough by itself."""

from typing import Literal

from drawbar.controller.descriptions import Description, Factor


class TableFile(Description):
    file: str
    """A CSV, text or xlsx table, a [logger's file](input-files.md#loggers-files), or YAML."""
    sheet: str | None = None
    """Of a workbook. Default: the only one that holds a table."""
    decimal_mark: Literal["point", "comma"] | None = None
    """Settles numbers such as 1,234. Default: from the table's other numbers."""


class CreepTable(TableFile):
    creep_column: str | None = None
    """Its name, or its number from 1. Default: found by name."""
    coefficient_column: str | None = None
    """Its name, or its number from 1. Default: found by name."""


class _SpeedTable(TableFile):
    speed_unit: str | None = None
    """Needed where the table does not name it."""


class ProfileTable(_SpeedTable):
    time_column: str | None = None
    """Its name, or its number from 1. Default: found by name."""
    speed_column: str | None = None
    """Its name, or its number from 1. Default: found by name."""
    time_unit: str | None = None
    """Such as ms, min, day, h:mm, mm:ss or hhmmss. Default: the table's own, else seconds."""
    speed_scale: Factor = 1.0
    """Multiplies the speeds, as for a tachometer that gives 1 V for each 250 rpm."""
    shaft: Literal["motor", "wheel"] | None = None
    """What turns at a speed in rpm or rad/s. Default: by the heading, else the motor."""
    gradient_column: str | None = None
    """Its name, its number from 1, or `none`. Default: found by name."""
    gradient_unit: str | None = None
    """%, ‰, m/m or `1 in`. Needed where the table does not name it."""


class RouteTable(_SpeedTable):
    origin: str | None = None
    """The table's position at which the run starts, such as 12.3 km or 12+300."""
    gradient_column: str | None = None
    """Its name, or its number from 1. Default: found by name."""
    sense_column: str | None = None
    """The column that says rise or fall, or `none`. Default: found by its heading and cells."""
    position_unit: str | None = None
    """Needed where the table does not name it."""
    gradient_unit: str | None = None
    """%, ‰ or `1 in`. Needed where the table does not name it."""
    radius_unit: str | None = None
    """Needed where the table does not name it."""
