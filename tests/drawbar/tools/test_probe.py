import pytest

from tests.support.cli import drawbar
from tests.support.rigs import DRIVE_MAP, Bench
from tests.support.virtual_line import VirtualPort


@pytest.fixture
def plug(mocker):
    """Puts a device at the far end of any link."""

    def plug_in(feed):
        opened = mocker.patch("drawbar.tools.probe.open_port")
        opened.side_effect = lambda url: VirtualPort(str(url), feed)

    return plug_in


@pytest.mark.parametrize(
    ("device", "scheme", "model"),
    [
        ("rd60xx", "rtu", "RD6006"),
        ("dps5005", "rtu", "DPS5005"),
        ("roboclaw", "serial", "Roboclaw"),
        ("roboteq", "serial", "Roboteq"),
        ("vesc", "serial", "VESC"),
    ],
)
def test_a_shipped_device_is_recognised_and_left_as_it_was(plug, device, scheme, model):
    bench = Bench(device)
    before = dict(getattr(bench.device, "image", {}))
    plug(lambda request: bench.link.wait(0.02) or bench.line.feed(request))
    found = drawbar("probe", "--link", f"{scheme}://x", "--json").json
    assert (found["device"], found["faults"]) == (device, [])
    assert model in found["model"]
    assert found["readings"]["line_voltage_V"] == pytest.approx(24.0, abs=0.3)
    if before:
        assert {request[1] for request in bench.line.requests} == {3}
    else:
        vesc_reads = (b"\x02\x01" + bytes([command]) for command in (0, 4, 14, 17))
        reads = b"?", b"~", *vesc_reads
        assert all(sent.startswith(reads) or len(sent) == 2 for sent in bench.line.requests)
    assert model in drawbar("probe", "--link", f"{scheme}://x", "--device", device).out


def test_silence_is_given_its_likely_causes(plug):
    plug(lambda request: b"")
    outcome = drawbar("probe", "--link", "rtu://x?unit=7")
    assert outcome.status == 3
    assert all(cause in outcome.err for cause in ("power", "baud", "A and B", "not 7", "serial://"))


def test_an_adapter_that_hears_only_itself_is_told_apart(plug):
    plug(lambda request: request)
    assert "hears itself" in drawbar("probe", "--link", "rtu://x").err


def test_a_device_that_is_not_the_one_named_is_not_called_silent(plug):
    plug(Bench(DRIVE_MAP).line.feed)
    outcome = drawbar("probe", "--link", "rtu://x", "--device", "rd60xx")
    assert outcome.status == 2
    assert "not as rd60xx" in outcome.err
    assert drawbar("probe", "--link", "rtu://x", "--device", DRIVE_MAP).status == 0


def test_without_a_link_it_lists_the_ports(mocker):
    from serial.tools.list_ports_common import ListPortInfo

    built_in, adapter = (ListPortInfo(name, skip_link_detection=True) for name in ("COM1", "COM7"))
    adapter.vid = 0x1A86
    mocker.patch("serial.tools.list_ports.comports", return_value=[built_in, adapter])
    assert [port["port"] for port in drawbar("probe", "--json").json["ports"]] == ["COM7", "COM1"]
    assert "rtu://COM7" in drawbar("probe").err


@pytest.mark.parametrize("code", [10, 11])
@pytest.mark.parametrize("named", [(), ("--device", "rd60xx")])
def test_a_gateway_with_nothing_behind_it_is_not_taken_for_a_device(plug, code, named):
    plug(lambda request: request[:5] + bytes([3, request[6], request[7] | 0x80, code]))
    outcome = drawbar("probe", "--link", "tcp://127.0.0.1:1", *named)
    assert outcome.status == 3 and "gateway answers" in outcome.err
