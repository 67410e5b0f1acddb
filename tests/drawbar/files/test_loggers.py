"""The same trip from every kind of logger. The layouts follow files that such loggers wrote."""

import json
import re
import struct
import sys
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from drawbar.controller.errors import InputError
from drawbar.files import limits
from drawbar.files.tables.table import read_table
from drawbar.scenario.loading import load_scenario
from drawbar.tools.replay.mapping import map_columns
from tests.support.cli import drawbar
from tests.support.logger_files import (
    MIDNIGHT,
    SPEEDS,
    TIMES,
    TRIP,
    beside,
    gpx,
    json_lines,
    lines,
    lvm,
    mdf,
    nmea,
    parquet,
    sentence,
)


@pytest.fixture
def save(tmp_path):
    def save(content, name="log.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.fixture
def read(save):
    """The times, the speeds, and all that was said."""

    def read(content, *settings, name="log.txt"):
        notes, changes = [], [f"profile.{setting}" for setting in settings]
        path = save(content, name)
        trace = load_scenario(
            "tram", profile=path, overrides=changes, note=notes.append
        ).profile.trace
        said = "\n".join([*notes, *(f"Warning: {text}" for text in trace.warnings or ())])
        return np.array(trace.time_s), np.array(trace.speed_m_s), said

    return read


def cases(**contents):
    return pytest.mark.parametrize("content", contents.values(), ids=contents)


def assert_is_the_trip(found, within=1e-3):
    times, speeds, said = found
    assert times == pytest.approx(TIMES)
    assert speeds == pytest.approx(SPEEDS, abs=within)
    assert "Warning" not in said


GARMIN = (
    "<extensions><x:TrackPointExtension><x:speed>{v}</x:speed></x:TrackPointExtension></extensions>"
)
PLAIN = json_lines(lambda t, v: {"time_s": t, "speed_m_s": v, "door": True})
STAMPS = pa.array((1_740_816_000 + TIMES).astype(int) * 10**9)
IN_KMH = pa.field("Speed", pa.float32(), metadata={"unit": "km/h"})


@cases(
    gpx_1_0=gpx("<speed>{v}</speed>", "1.0"),
    gpx_1_1_with_the_speed_of_1_0=gpx("<speed>{v}</speed>"),
    gpx_extension=gpx(GARMIN, zone=".000+02:00"),
    gpx_plain_extension=gpx("<extensions><speed>{v}</speed></extensions>", zone=""),
    gpx_utf_16=gpx(GARMIN).replace("UTF-8", "UTF-16").encode("utf-16"),
    gpx_indented=gpx(GARMIN).replace("<time>", "<time>\n  "),
    gpx_comment=gpx(GARMIN).replace("<gpx", "<!-- by <me> -->\n<gpx"),
    rmc=nmea(),
    mixed=nmea("GGA GSV RMC VTG GLL", "GN"),
    vtg=nmea("GGA VTG GSV", "GL"),
    midnight=nmea("GGA RMC", "BD", start=MIDNIGHT),
    midnight_with_no_date=nmea("GLL VTG", start=MIDNIGHT),
    no_checksums=re.sub(r"\*..", "", nmea()),
    begun_in_mid_sentence="0.000,E,0.0*4F\r\n" + sentence("PGRMC,A,218.8,100") + nmea(),
    among_binary=nmea().encode().replace(b"\r\n", b"\r\n\xb5b\x01\x07\x00\x00\xff"),
    with_the_loggers_stamps=nmea().replace("$", "NMEA,$").replace("\r", ",1740816217255\r"),
    before_the_first_fix=sentence("GPRMC,235947.00,V,,,,,,,050180,,,N") * 3 + nmea(),
    lvm=lvm(),
    lvm_no_time=lvm("No"),
    lvm_a_time_each=lvm("Multi"),
    lvm_commas=lvm("No").replace(".", ",").replace("\n", "\r\n"),
    lvm_parted_by_commas=lvm().replace("\t", ",").replace(",Tab", ",Comma"),
    lvm_segments=lvm(size=10),
    lvm_segments_no_time=lvm("No", 10),
    lvm_segments_from_zero=lvm("No", 10, restarts=True).replace(".", ","),
    lvm_single_samples=lvm("One", 1, restarts=True),
    lvm_one_header=lvm("No", 10, headers=False),
    lvm_trimmed=lvm("No").replace("\n\t1.5", "\n1.5"),
    lvm_no_x_heading=lvm("No").replace("\n\t1.5", "\n1.5").replace("X_Value\t", ""),
    lvm_special=lvm().replace("Channels", "***Start_Special***\n7\t8\n***End_Special***\nChannels"),
    lvm_comment=lvm().replace("8.000\n", "8.000\tdoor shut\n", 1),
    json=PLAIN,
    json_windows=("\ufeff# logger 2\n" + PLAIN + "\n").replace("\n", "\r\n"),
    json_header='{"logger": "a", "channels": ["speed"]}\n' + PLAIN,
    json_cut_short=PLAIN + '{"time_s": 62, "spe',
    json_nested=json_lines(
        lambda t, v: {"ts": 1740816217000 + 1000 * t, "gps": {"speedKph": 3.6 * v}}
    ),
    json_texts=json_lines(
        lambda t, v: {"time": f"08:{t // 60:02.0f}:{t % 60:02.0f}", "v": f"{v} m/s"}
    ),
    json_units=json_lines(lambda t, v: {"t": t, "speed": {"value": v, "unit": "m/s"}}),
    json_list=json.dumps([json.loads(line) for line in PLAIN.splitlines()], indent=2),
    json_indented="\n".join(json.dumps(json.loads(x), indent=2) for x in PLAIN.splitlines()),
    parquet=parquet({"time_s": TIMES, "speed_m_s": SPEEDS, "raw": [b"\0"] * 31, "l": [[1]] * 31}),
    parquet_stamps=parquet({"at": STAMPS.view(pa.timestamp("ns", "CET")), "speed_mps": SPEEDS}),
    parquet_spans=parquet({"t": pa.array(TIMES.astype(int), pa.duration("s")), "v_mps": SPEEDS}),
    parquet_units=parquet(pa.table([TIMES, 3.6 * SPEEDS], pa.schema([("t", "f8"), IN_KMH]))),
    parquet_struct=parquet({"t": TIMES, "gps": [{"n": 1, "speed_mps": v} for _, v in TRIP]}),
    parquet_decimals=parquet({"t": TIMES, "v_mps": [Decimal(f"{v:.3f}") for _, v in TRIP]}),
    parquet_texts=parquet(
        {"t": TIMES, "v": pa.array([f"{v} m/s" for _, v in TRIP]).dictionary_encode()}
    ),
    rate_above_a_table="Sample rate: 0.5 Hz\nSpeed (km/h)\n" + lines("{kph}"),
    interval_and_a_count="# dt = 2000 ms\nSample;Speed (m/s);I (A)\n" + lines("{i};{v};1.5", ","),
    rate_among_spaces="Sample rate 0.0005 kHz\nI (A) Speed (m/s)\n" + lines("1.5 {v}"),
    rate_beside_a_time="Sample rate,100 Hz\nTime (s),Speed (m/s)\n" + lines("{t},{v}"),
)
def test_each_logger_gives_the_trip_as_a_profile_and_as_a_log(read, save, content):
    assert_is_the_trip(read(content))
    table = read_table(save(content))
    in_cells = [f"speed={c.heading}" for c in table.named(("v", "speed")) if not c.unit]
    signals = map_columns(table, in_cells, 2, lambda text: None).signals
    assert_is_the_trip((signals["time_s"], signals["speed_m_s"], ""))


@cases(
    gpx=gpx(),
    over_the_date_line=gpx(longitude=179.999),
    prefixed=re.sub(r"<(/?)(?=\w)", r"<\1g:", gpx()).replace("xmlns=", "xmlns:g="),
    two_segments=gpx().replace("</trkpt>\n", "</trkpt></trkseg><trkseg>", 1),
    a_route=gpx()
    .replace("<trk><trkseg>", "<rte>")
    .replace("</trkseg></trk>", "</rte>")
    .replace("trkpt", "rtept"),
    gga=nmea("GGA", latitude=-45, longitude=-70),
    gns=nmea("GNS GSV", "GA", start=MIDNIGHT),
)
def test_positions_alone_give_the_speed(read, content):
    times, speeds, _ = found = read(content)
    assert_is_the_trip(found, within=0.26)  # a mean over two steps rounds each corner by a·h/4
    assert np.trapezoid(speeds, times) == pytest.approx(352, abs=1.01)
    assert speeds[0] == speeds[-1] == 0


@pytest.mark.parametrize("speed", ["{kph}", "0"])
def test_a_logged_speed_that_the_positions_belie_is_not_used(read, speed):
    _, speeds, said = read(gpx(f"<speed>{speed}</speed>"))
    assert speeds.max() == pytest.approx(8, abs=0.01) and "Warning" in said


def test_damaged_and_void_sentences_are_left_out_and_counted(read):
    rows = nmea().splitlines(keepends=True)
    rows[10] = rows[10].replace(",15.", ",95.")
    rows[12] = rows[12][: rows[12].index(",15.") + 2] + "\r\n"
    rows[14] = sentence("GPRMC,080028.00,V,,,,,0.0,,010325,,,N")
    times, speeds, said = read("".join(rows))
    assert set(TIMES) - set(times) == {20, 24, 28}
    assert np.trapezoid(speeds, times) == pytest.approx(352, abs=0.01)
    assert "2 sentences are cut short or fail" in said and "1 sentences have no valid" in said


def test_a_tunnel_is_warned_of(read):
    rows = nmea().splitlines(keepends=True)
    assert re.search("Warning.*no fix for 22 s from 18 s", read("".join(rows[:10] + rows[20:]))[2])


def test_a_pause_between_segments_is_kept_and_an_unknown_one_is_warned_of(read):
    paused = lvm("No", 16, restarts=True).replace("08:00:32", "08:00:42")
    assert read(paused)[0][-1] == pytest.approx(70)
    times, _, said = read(lvm("No", 16, restarts=True, stamped=False))
    assert times == pytest.approx(TIMES) and "do not say when they began" in said


def test_a_channel_of_times_beats_labviews_count(read):
    head = lvm("No").split("X_Value")[0].replace("Amps", "ms")
    rows = "".join(f"\t{500 * t}\t{v}\n" for t, v in TRIP)
    assert read(f"{head}X_Value\tTime\tSpeed\tComment\n{rows}")[0][-1] == 30


TEK = ["Record Length,3.1e+01,", "Sample Interval,2.0e+00,", "Trigger Point,15,", ",,"]
TEK += ["Source,CH1,", "Vertical Units,V,", "Horizontal Units,s,", "Model Number,TDS2024C,"]
SIGLENT = "Record Length,Analog:31\nSample Interval,CH1:2.0 CH2:2.0\nVertical Units,CH1:V CH2:V,,\n"
YOKOGAWA = (
    '"Header Size",15\n"Model Name","DLM2000"\n"TraceName","CH1","CH2"\n"BlockSize",31,31\n'
    '"VUnit","V","A"\n"SampleRate",5.0E-01,5.0E-01\n"HResolution",2.0E+00,2.0E+00\n'
    '"HOffset",-3.0E+01,-3.0E+01\n"Date","2025/03/01","2025/03/01"\n"Time","08:00:00","08:00:00"\n\n'
)
INSTEK = "Memory Length,31,\nSource,CH1,\nVertical Units,V,\nSampling Period,2e0,\nWaveform Data,\n"


@cases(
    rigol="X,CH1,Start,Increment,\nSequence,Volt,-3.0e+01,2.0e+00\n" + lines("{i},{v:.2e},"),
    rigol_two="X,CH2,CH1,Start,Increment,\r\nSequence,VOLT,VOLT,-30,2\r\n" + lines("{i},7,{v},"),
    rigol_resaved="X;CH1;Start;Increment\nSequence;Volt;-30,0;2,0\n" + lines("{i};{v};;", ","),
    rigol_unnumbered="X,CH1,CH2,Start,Increment\nSequence,Volt,Volt,-30,2\n" + lines("{v},0,"),
    no_headings="Record Length,31\nSource,CH1\nVertical Units,V\n\n" + lines("{t},{v}"),
    instek_two="Memory Length,31,Memory Length,31\nSource,CH2,Source,CH1\n"
    "Sampling Period,2,Sampling Period,2\nWaveform Data,,Waveform Data\n" + lines("{t},1,{t},{v}"),
    rigol_timed="X,CH1,\nSecond,Volt,\n" + lines("{t:e},{v:e},"),
    rigol_t0="CH1(V),CH2(V),t0 =-3.0e+01, tInc = 2.0e+00,\n" + lines("{v:e},0.5,,"),
    tektronix_beside=beside(TEK, lines("{t:.9f},  {v:.5f},")),
    tektronix="Model,MSO54\nWaveform Type,ANALOG\nHorizontal Units,s\nSample Interval,2\n"
    "Record Length,31\nVertical Units,V\n,\nLabel,\nTIME,CH1\n" + lines("{t:e},{v}"),
    siglent=SIGLENT + "Source,CH1,CH2\nSecond,Volt,Volt\n" + lines("{t},{v},0.1"),
    siglent_values=SIGLENT + "Source,CH1,CH2\nSecond,Value,Value\n" + lines("{t},{v},0.1"),
    siglent_beside=beside(
        SIGLENT.replace(",,", "").replace("\n", ",\n").splitlines(),
        "Source,CH1\nSecond,Volt\n" + lines("{t},{v}"),
    ),
    keysight="x-axis,1,2\nsecond,Volt,Volt\n" + lines("{t:+E},{v:+E},+1.0E-03"),
    infiniium="Type:,raw\nPoints:,31\nXInc:,2.0E+00\nXOrg:,-30\nYUnits:,Volt\nData:,\n"
    + lines("{v:E}"),
    yokogawa=YOKOGAWA + lines(",{v:E},1.0E-01"),
    instek=INSTEK + lines("{t:e},{v:e},"),
    rohde_schwarz="in s,CH1 in V\n" + lines("{t:E},{v:E}"),
    picoscope="Time;CH1\n(s);(V)\n\n" + lines("{t};{v}", ","),
    owon="Channel :,CH1\nFrequency :,?\nTime interval :,2000.0mS\n\n" + lines("{i},{v}"),
    samples_alone="Sample Interval,2.0,s\nRecord Length,31\nSource,CH1\n" + lines("{v}"),
    rate_alone="Model,X1\nSample Rate,0.5Sa/s\nIndex,CH1\n" + lines("{i},{v}"),
)
def test_each_makers_scope_gives_the_trip(read, content):
    assert_is_the_trip(read(content, "speed_column=CH1", "speed_unit=m/s"))


def test_a_scopes_only_channel_needs_only_its_unit_and_scale(read):
    head = "LECROYWR,1,Waveform\nSegments,1,SegmentSize,31\nSegment,TrigTime,TimeSinceSegment1\n"
    content = head + "#1,01-Mar-2025 08:00:00,0\nTime,Ampl\n" + lines("{t},{v}")
    with pytest.raises(InputError, match=r"profile\.speed_unit"):
        read(content)
    assert_is_the_trip(read(content, "speed_unit=km/h", "speed_scale=3.6"))


def test_a_rate_above_a_table_leaves_its_columns_their_numbers(read):
    content = "Rate,10\ntsi,spd\n" + lines("{t},{v}")
    assert_is_the_trip(read(content, "time_column=1", "speed_column=2", "speed_unit=m/s"))


def test_a_scopes_sample_with_no_time_is_refused(read):
    with pytest.raises(InputError, match=r"line 1: .*no time"):
        read(beside(TEK, lines("{t},{v},").replace("0.0", "", 1)), "speed_unit=m/s")


def test_a_converters_counts_are_not_taken_for_volts(save):
    assert read_table(save(INSTEK + lines("{i},"))).columns[0].unit == "counts"


@pytest.mark.parametrize(("version", "compression"), [("4.10", 0), ("4.10", 2), ("3.30", 0)])
def test_mdf_groups_with_their_own_times_share_one_clock(
    read, save, tmp_path, version, compression
):
    speed = [("VehSpeed", "km/h", TIMES, 3.6 * SPEEDS), ("Mode", "", TIMES, np.full(31, b"run"))]
    current = [("Line current", "kA", TIMES[:3] + 1, np.array([1, 2, 3], "u1"))]
    content = mdf(tmp_path, speed, current, version=version, compression=compression)
    assert_is_the_trip(read(content))
    found = map_columns(read_table(save(content)), [], 2, lambda text: None).signals
    assert found["time_s"][:4].tolist() == [0, 1, 2, 3]
    assert found["line_current_A"][:4] == pytest.approx([np.nan, 1e3, np.nan, 2e3], nan_ok=True)


def test_mdf_says_what_to_install(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "asammdf", None)
    with pytest.raises(InputError, match=r"needs asammdf.*\[mdf\]"):
        read(b"MDF     4.10    " + bytes(48))


@pytest.mark.parametrize("name", ["log.json", "log.yaml", "log.csv", "LOG"])
def test_a_files_name_does_not_matter(read, name):
    assert_is_the_trip(read(PLAIN, name=name))
    assert_is_the_trip(read(nmea(), name=name))


def test_a_json_file_of_keys_is_still_a_profile(save):
    phase = '{"kind": "dwell", "time": "3 s"}'
    path = save(f'{{"phases": [{phase},\n{phase}]}}', "p.json")
    assert load_scenario("tram", profile=path).profile.phases[0].time == 3


def nested(depth):
    return json.loads('{"a":' * depth + "1" + "}" * depth)


ENTITY = '<!DOCTYPE gpx [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>\n<gpx'
BAD = {
    "line 2: XML entities": gpx().replace("<gpx", ENTITY),
    "line 4: nested over": gpx("<x:a>" * 40 + "</x:a>" * 40),
    "not whole XML": gpx()[:-30],
    "fewer than two fixes with a time": re.sub("<time>.*</time>", "", gpx()),
    "not readable as GPX": gpx().replace('lat="45.0', 'lat="north'),
    "line 32: this fix is older": nmea() + nmea(),
    "fewer than two fixes": nmea().replace(",A,", ",V,"),
    "rows go by 'Frequency'": lvm().replace("Time\tTime", "Frequency\tFrequency"),
    "Delta_X is 0": lvm("No").replace("2.000000", "0"),
    "X_Value is 'lost'": lvm().replace("\n4.000000", "\nlost"),
    "line 1: not JSON": PLAIN[:9] + "\n" + PLAIN,
    "no samples": lvm().split("X_Value")[0],
    "line 2: not JSON": PLAIN.replace("1.0,", "1.0.0,", 1),
    "line 3: column 'speed_m_s'.*not a number": PLAIN.replace('m_s": 2.0', 'm_s": "fast"', 1),
    "line 32: nested over": PLAIN + json.dumps(nested(41)) + "\n",
    "line 32: nested over the": PLAIN + '{"a":' + "[" * 100_000 + "\n",
    "nested over the limit": parquet({"t": [0], "a": [nested(41)]}),
    "not a readable Parquet": parquet({"t": TIMES})[:-9],
    "sample 2: .*no train": parquet({"t": [0, 1], "v_mps": [0, 65535]}),
    "2,000,000 rows": parquet({"t": np.zeros(2_000_001, "i1")}),
    "not a readable MDF": b"MDF     4.10    " + bytes(48),
    "line 2: Increment": "X,CH1,Start,Increment,\nSequence,Volt,0,0\n0,1\n1,2\n".replace(
        "X,", "\nX,", 1
    ),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(BAD[cause])


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_COLUMNS", "MAX_UNPACKED_BYTES"])
def test_the_limits_hold_for_each_format(save, tmp_path, monkeypatch, limit):
    signals = [(name, "m/s", TIMES, SPEEDS) for name in "abc"]
    contents = [PLAIN, lvm(), parquet(dict.fromkeys("abc", TIMES)), mdf(tmp_path, signals)]
    monkeypatch.setattr(limits, limit, 1)
    for content in contents + [gpx(), nmea()] * (limit == "MAX_ROWS"):
        with pytest.raises(InputError, match="over the limit"):
            read_table(save(content))


@pytest.mark.parametrize(
    ("block", "offset", "value", "cause"),
    [
        (b"##CG", 96, 2**30, "500 MB unpacked"),  # the size of a record
        (b"##CG", 80, 500, "fewer samples than it says"),
        *((block, 24, None, "loop") for block in (b"##DG", b"##CG", b"##CN", b"##FH")),
    ],
)
def test_a_damaged_mdf_is_refused_before_it_is_unpacked(
    read, tmp_path, block, offset, value, cause
):
    data = bytearray(mdf(tmp_path, [("speed", "m/s", TIMES, SPEEDS)]))
    struct.pack_into("<I", data, data.rindex(block) + offset, value or data.index(block))
    with pytest.raises(InputError, match=cause):
        read(bytes(data))


def test_a_parquet_page_that_fails_its_checksum_is_refused(read):
    options = {"compression": "none", "write_page_checksum": True, "write_statistics": False}
    data = parquet({"time_s": [0, 9], "speed_m_s": [0, 8.5]}, **options)
    assert read(data)[1].tolist() == [0, 8.5]
    with pytest.raises(InputError, match="not a readable Parquet"):
        read(data.replace(struct.pack("<d", 8.5), struct.pack("<d", 9.5)))


def test_an_index_that_pandas_stores_by_its_ends_is_a_column(read):
    index = {"kind": "range", "name": "time_s", "start": 0, "stop": 62, "step": 2}
    about = {"pandas": json.dumps({"index_columns": [index]})}
    assert_is_the_trip(read(parquet(pa.table({"speed_m_s": SPEEDS}, metadata=about))))


def test_a_rate_above_a_lone_channel_is_no_heading(read):
    content = "Sample Rate,0.5 Sa/s\nCH1\n" + "".join(f"{speed}\n" for speed in SPEEDS)
    assert_is_the_trip(read(content, "speed_unit=m/s"))


def test_a_text_that_parquet_stores_once_counts_in_every_row(save, monkeypatch):
    column = pa.DictionaryArray.from_arrays(np.zeros(1000, "i4"), ["x" * 10_000])
    table = read_table(save(parquet({"t": column}, compression="zstd", store_schema=False)))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(InputError, match="1 MB unpacked"):
        table.columns[0].numbers()


def test_our_own_exports_are_profiles_and_logs(tmp_path):
    assert drawbar("run", "bench", "--no-report", "--out", tmp_path / "run").status == 0
    found = []
    for name in ("run.csv", "run.parquet", "run.mf4"):
        drawbar("export", tmp_path / "run", tmp_path / name)
        trace = load_scenario("bench", profile=tmp_path / name).profile.trace
        assert trace.warnings is None
        assert np.trapezoid(trace.speed_m_s, trace.time_s) == pytest.approx(100, rel=0.01)
        found.append(map_columns(read_table(tmp_path / name), [], 1, lambda text: None).signals)
    for signals in found[1:]:
        assert signals.keys() == found[0].keys() >= {"speed_m_s", "motor1_current_A"}
        for name, values in signals.items():
            assert values == pytest.approx(found[0][name], nan_ok=True)
