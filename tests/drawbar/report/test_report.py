"""The report: its sections, and how it behaves in a browser."""

import re

import pytest
from playwright.sync_api import sync_playwright

import drawbar
from tests.support.runs import SimulatorAsDevice, hop, tram

HOSTILE = "</script><img src=x onerror=alert(1)> $title"


def captions(run, folder):
    text = run.write_report(folder / "report.html").read_text(encoding="utf-8")
    return "\n".join(re.findall(r"<(?:h2|figcaption)>(.*?)</", text[: text.index("<script")]))


@pytest.fixture(scope="module")
def notched():
    """Through a transition and some slip, with a name that is not to be taken for markup."""
    overrides = hop("330 m", "11 m/s", "0.55 m/s^2") | {"name": HOSTILE, "description": HOSTILE}
    patches = [{"start": "70 m", "rail": "leaves"}, {"start": "90 m", "rail": "dry"}]
    return drawbar.run("suburban", overrides=overrides | {"plant.rail": patches}, save=False)


def test_a_resistor_vehicle_on_poor_rail_has_every_section(notched, tmp_path):
    found = captions(notched, tmp_path)
    for title in (
        "Speed against time",
        "Speed against distance",
        "Tractive effort",
        "effort against speed",
        "Torque",
        "Armature current",
        "Line voltage",
        "Power drawn",
        "Notch",
        "auxiliary contacts",
        "s: bridge; effort lost",
        "Slip: rim speed",
        "Demand and grip",
        "Operating points",
        "Brake blend",
        "Resistor temperature",
        "Where the energy went",
    ):
        assert title in found


def test_sections_that_do_not_apply_are_left_out(tmp_path):
    found = captions(drawbar.run("bench", overrides=hop(), save=False), tmp_path)
    assert "Armature current" in found
    assert not re.search("Adhesion|Transitions|Notch|Contactors|Battery|Resistor", found)


def test_without_truth_only_what_was_read_is_drawn(tmp_path):
    found = captions(drawbar.run(tram(), link=SimulatorAsDevice(tram()), save=False), tmp_path)
    assert "Speed against distance" in found
    assert "Torque" in found
    assert not re.search("Operating points|Brake blend|Where the energy went", found)


_RANGES = """() => Object.fromEntries([...document.querySelectorAll("figure")].map(
    (figure) => [figure.firstChild.textContent, figure.lastChild.layout.xaxis.range]))"""


def test_in_a_browser_it_draws_offline_and_zooms_as_one(notched, tmp_path, program):
    path = notched.write_report(tmp_path / "report.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        page, problems, requests = browser.new_context(offline=True).new_page(), [], []
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: problems.append(dialog))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert page.inner_text("h1") == HOSTILE
        drawn_peak = page.evaluate("Math.max(...plot0.data[0].y)")
        assert drawn_peak == pytest.approx(3.6 * notched["speed_m_s"].max())
        whole = page.evaluate(_RANGES)

        box = page.locator("#plot0").bounding_box()
        middle = box["y"] + box["height"] / 2
        page.mouse.move(box["x"] + 0.3 * box["width"], middle)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.5 * box["width"], middle, steps=4)
        page.mouse.up()
        page.wait_for_function("ranges !== null && !drawn.some((plot) => plot.behind)")
        zoomed = page.evaluate(_RANGES)
        start, end = zoomed["Speed against time"]
        assert 0 < start < end < 0.6 * notched.summary["simulated_s"]
        assert zoomed["Armature current"] == zoomed["Energy so far"] == [start, end]
        places = [notched["position_m"][round(100 * time)] for time in (start, end)]
        assert zoomed["Speed against distance"] == pytest.approx(places, abs=0.5)

        for _ in range(20):  # on a stalled machine, two clicks can be too far apart to count
            page.mouse.dblclick(box["x"] + 0.5 * box["width"], middle, delay=30)
            page.wait_for_timeout(400)
            if page.evaluate("ranges === null"):
                break
        page.wait_for_function("ranges === null && !drawn.some((plot) => plot.behind)")
        assert page.evaluate(_RANGES) == whole
    assert problems == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [path.as_uri()]
