import re
import subprocess

import pytest

from drawbar.firmware_bridge.firmware.header import PATH, header
from tests.support.firmware.build import FIRMWARE, image, static_ram


def test_the_register_header_is_current():
    assert PATH.read_text() == header(), "run `make docs`"


def test_it_fits_beside_the_boot_loader_and_allocates_nothing():
    assert len(image()) <= 32768 - 512
    assert static_ram() <= 1024
    sources = [path.read_text(encoding="utf-8") for path in FIRMWARE.rglob("*.[ch]")]
    assert not any(re.search(r"\b(m|c|re)alloc\b|\balloca\b", text) for text in sources)


@pytest.mark.parametrize(
    ("setting", "cure"),
    [
        ("MAX_CURRENT_MA=8000", "REFERENCE_MV=5000"),
        ("REFERENCE_MV=5000 MAX_CURRENT_MA=13000", "100 to 12000"),
        ("DIVIDER_TOP_OHM=10000", "larger top resistor"),
        ("BAUD=230400", "BAUD must be"),
        ("MAX_CURRENT=3000", "a name from settings.h"),
    ],
)
def test_a_setting_that_cannot_work_is_refused(tmp_path, setting, cure):
    command = ["make", "-C", FIRMWARE, f"BUILD={tmp_path}", f"SETTINGS={setting}"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode and cure in done.stderr
    assert not list(tmp_path.glob("*.hex"))
