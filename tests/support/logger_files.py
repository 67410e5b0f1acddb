"""One made-up trip of 60 s and 352 m, as each kind of logger would write it."""

import io
import json
import math
from datetime import datetime, timedelta
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.parquet

TIMES = np.arange(0.0, 61.0, 2.0)
SPEEDS = np.interp(TIMES, [0, 16, 44, 60], [0, 8, 8, 0])
DISTANCES = np.r_[0, np.cumsum(SPEEDS[1:] + SPEEDS[:-1])]
TRIP = list(zip(TIMES.tolist(), SPEEDS.tolist(), strict=True))
# The length of a degree at 45° on WGS 84, from the usual tables.
NORTH, EAST = 111_131.78, 78_846.84
MORNING, MIDNIGHT = datetime(2025, 3, 1, 8), datetime(2024, 12, 31, 23, 59, 40)


def lines(form, mark="."):
    """A line for each sample; the form may use i, t, v and kph."""
    text = "".join(form.format(i=i, t=t, v=v, kph=3.6 * v) + "\n" for i, (t, v) in enumerate(TRIP))
    return text.replace(".", mark)


def fixes(start=MORNING, latitude=45.0, longitude=9.0):
    for (time, speed), distance in zip(TRIP, DISTANCES, strict=True):
        east = (longitude + 0.8 * distance / EAST + 180) % 360 - 180
        yield start + timedelta(seconds=time), latitude + 0.6 * distance / NORTH, east, speed


def gpx(inner="", version="1.1", zone="Z", **where):
    points = "".join(
        f'<trkpt lat="{lat:.8f}" lon="{lon:.8f}"><ele>410</ele>'
        f"<time>{time.isoformat()}{zone}</time>"
        f"{inner.format(v=speed, kph=3.6 * speed)}</trkpt>\n"
        for time, lat, lon, speed in fixes(**where)
    )
    space = f"http://www.topografix.com/GPX/{version.replace('.', '/')}"
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<gpx version="{version}" creator="Töölö" '
        f'xmlns="{space}" xmlns:x="urn:x">\n<trk><trkseg>\n{points}</trkseg></trk></gpx>\n'
    )


def sentence(body):
    return f"${body}*{reduce(int.__xor__, body.encode()):02X}\r\n"


def _minutes(angle, digits, signs):
    whole = math.floor(abs(angle))
    return f"{whole:0{digits}d}{60 * (abs(angle) - whole):09.6f},{signs[int(angle < 0)]}"


def nmea(kinds="RMC", talker="GP", **where):
    text = ""
    for time, lat, lon, speed in fixes(**where):
        clock, at = f"{time:%H%M%S}.00", f"{_minutes(lat, 2, 'NS')},{_minutes(lon, 3, 'EW')}"
        knots = f"{speed * 3600 / 1852:.4f}"
        bodies = {
            "RMC": f"{clock},A,{at},{knots},53.1,{time:%d%m%y},,,A",
            "GGA": f"{clock},{at},1,08,0.9,410.0,M,46.9,M,,",
            "GNS": f"{clock},{at},AAN,08,0.9,410.0,46.9,,",
            "GLL": f"{at},{clock},A,A",
            "VTG": f"53.1,T,,M,{knots},N,{3.6 * speed:.4f},K,A",
            "GSV": "1,1,01,03,40,111,38",
        }
        text += "".join(sentence(f"{talker}{kind},{bodies[kind]}") for kind in kinds.split())
    return text


def lvm(x="One", size=31, restarts=False, stamped=True, headers=True):
    """In segments of `size` samples, with a current beside the speed."""
    text = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n"
    text += f"X_Columns\t{x}\nDate\t2025/03/01\nTime\t07:59:00.5\n***End_of_Header***\t\n"
    gap = "\t\t" if x == "Multi" else "\t"
    for first in range(0, len(TRIP), size):
        part = TRIP[first : first + size]
        zero = part[0][0] if restarts else 0
        stamp = MORNING + timedelta(seconds=part[0][0] * stamped)
        if headers or not first:
            tags = {"Samples": len(part), "Date": f"{stamp:%Y/%m/%d}", "X_Dimension": "Time"}
            tags |= {"Time": f"{stamp:%H:%M:%S}.1010842323303222656", "Delta_X": "2.000000"}
            tags["X0"] = f"{part[0][0] - zero:.16E}"
            text += f"\t\nChannels\t2\t\nY_Unit_Label\tAmps{gap}m/s\t\n"
            text += "".join(f"{key}\t{value}{gap}{value}\t\n" for key, value in tags.items())
            between = "\tX_Value\t" if x == "Multi" else "\t"
            text += f"***End_of_Header***\t\t\nX_Value\tCurrent{between}Speed\tComment\n"
        for time, speed in part:
            own = "" if x == "No" else f"{time - zero:.6f}"
            text += "\t".join([own, "1.500", *[own] * (x == "Multi"), f"{speed:.3f}"]) + "\n"
    return text


def beside(preamble, samples):
    """The preamble in the first three columns, and the samples to its right."""
    left = preamble + [",,"] * len(samples.splitlines())
    return "".join(f"{a},{b}\n" for a, b in zip(left, samples.splitlines(), strict=False))


def json_lines(record):
    return "".join(json.dumps(record(time, speed)) + "\n" for time, speed in TRIP)


def parquet(columns, **options):
    table = columns if isinstance(columns, pa.Table) else pa.table(columns)
    pyarrow.parquet.write_table(table, file := io.BytesIO(), **options)
    return file.getvalue()


def mdf(folder, *groups, version="4.10", **options):
    """Each group is a list of signals, as (name, unit, times, values)."""
    from asammdf import MDF, Signal

    with MDF(version=version) as file:
        for group in groups:
            file.append([Signal(v, t, unit, name, encoding="utf-8") for name, unit, t, v in group])
        return file.save(folder / "saved", overwrite=True, **options).read_bytes()
