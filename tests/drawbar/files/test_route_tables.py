import openpyxl
import pytest

from drawbar.controller.descriptions.route import Section
from drawbar.controller.errors import InputError
from drawbar.files.tables.table import read_table
from drawbar.scenario.loading import load_route

CLEAN = """position (km),gradient (‰),curve_radius (m),speed_limit (km/h),stop
0,0,,36,Töölö
0.25,12.5,300,36,
1.2,-4,,72,Mäki
"""
SECTIONS = (
    Section(start=0, speed_limit=10),
    Section(start=250, gradient=0.0125, curve_radius=300, speed_limit=10),
    Section(start=1200, gradient=-0.004, speed_limit=20),
)


@pytest.fixture
def read(tmp_path):
    def read(content, *overrides):
        path = tmp_path / "line.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_route(path, overrides=overrides)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ",").encode("cp1252"),
        CLEAN.encode("mac_roman"),
        CLEAN.encode("gbk", errors="replace"),
        CLEAN.encode().replace(b"ki", b"k\xef"),
        "Chainage,Track grade,Radius,Max. speed,Station,Section\nm,1 in,m,m/s,,\n"
        "0,level,straight,10,no,a\n250,80,-300,,no,b\n1200,-250,0,20,yes,c\n",
        "start,gradient,radius,limit,stop\n0 m,level,,36 kph,\n250 m,1 in 80,300 m,,\n"
        "1.2 km,-0.4 %,,72 kph,x\n",
        "from;gradient_percent;radius_m;limit_kmh;stop\nm;;;;\n0;0;;36\n250;1,25;300;36\n"
        "1.200;-0,4;;72;1\n",
    ],
)
def test_each_form_gives_the_same_route(read, content):
    route = read(content)
    assert (route.sections, route.stops) == (SECTIONS, (1200,))


def test_a_bare_gradient_needs_its_unit(read):
    bare = CLEAN.replace(" (‰)", "")
    with pytest.raises(InputError, match=r"line 3.*route\.gradient_unit"):
        read(bare)
    assert read(bare, "route.gradient_unit=‰").sections == SECTIONS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("gradient", "gradeint"), "write gradient"),
        (CLEAN.replace("1.2,", "0.2,"), "line 4.*rising position"),
        (CLEAN.replace("12.5", "1250"), "line 3.*no railway"),
        (CLEAN.replace("position", "where"), "needs a column `position`"),
        ("from (m),to (m),grade (%)\n0,100,1\n50,200,2\n", "line 2.*starts before this one ends"),
    ],
)
def test_a_bad_route_is_refused_at_its_line(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_gradients_follow_from_heights(read):
    route = read("distance (m),elevation (m)\n0,10\n100,12\n300,11\n")
    assert [section.gradient for section in route.sections] == [0.02, -0.005, 0]
    assert route.length == 300


def test_a_cell_formatted_as_per_cent_is_read_as_shown(tmp_path):
    book = openpyxl.Workbook()
    for row in (["position (m)", "gradient (%)"], [0, 0.04], [100, 2]):
        book.active.append(row)
    book.active["B2"].number_format = "0.0%"
    book.save(path := tmp_path / "line.xlsx")
    assert [section.gradient for section in load_route(path).sections] == [0.04, 0.02]


def test_a_foreign_log_keeps_its_gaps(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("t;I1;Temp\ns;kA;°F\n0;0,12;32\n1;;212\n", encoding="cp1252")
    table = read_table(path)
    current = table.column("i1", setting="--map").in_si("A", setting="--map")
    assert current.tolist() == pytest.approx([120, float("nan")], nan_ok=True)
    heat = table.column("TEMP", setting="--map").in_si("degC", setting="--map")
    assert heat.tolist() == pytest.approx([0, 100])
    with pytest.raises(InputError, match=r"--map.*did you mean Temp"):
        table.column("Tmp", setting="--map")


@pytest.mark.parametrize(
    "content",
    [
        "chainage,gradient (%0)\n0+000,0\n0+250,12.5\n1+200.000,-4\n",
        "km,gradient (per mil)\n0+000,0\n0+250,12.5\n1+200,-4\n",
        "position_m,gradient_1_in\n0,inf\n250,1/80\n1200,-250\n",
        "position (m),gradient\n0,level\n250,1 in 80 up\n1200,1 in 250 falling\n",
    ],
)
def test_surveyors_forms_are_read(read, content):
    found = [(section.start, section.gradient) for section in read(content).sections]
    assert found == [(section.start, section.gradient) for section in SECTIONS]


@pytest.mark.parametrize("no", ["0,0", "0.00", "0 s", "nein", "FALSCH", "FAUX", "pass"])
def test_a_zero_or_a_no_is_no_stop(read, no):
    assert read(f"position (m);stop\n0;{no}\n250;{no}\n1200;30\n").stops == (1200,)


def test_f_is_false_only_beside_t(read):
    assert read("position (m),stop\n0,F\n250,F\n1200,T\n").stops == (1200,)
    assert read("position (m),stop\n0,E\n250,F\n1200,G\n").stops == (250, 1200)
