"""The tables of commands and feedback in docs/register-map.md, from the signals' declarations.

python -m tests.support.register_tables            # rewrites the page's table of rules
python -m tests.support.register_tables --print    # also prints these two
"""

import re
import sys
from pathlib import Path

from drawbar.firmware_bridge.native.identity import FIXED_SCALES
from drawbar.firmware_bridge.native.registers import COMMAND_BLOCK, FEEDBACK_BLOCK, width
from drawbar.tools.conformance.rules import RULES

PAGE = Path(__file__).parents[2] / "docs" / "register-map.md"


def rows(block):
    address = block.address + 2
    for name, motor, signal in block.signals(1, len(block.extras)):
        place = f"{address}–{address + width(name) - 1}" if width(name) > 1 else str(address)
        if motor is not None:
            place += f" + {len(block.per_motor)}(n−1)"
        if name in block.extras:
            place = f"{address - len(block.per_motor)} + {len(block.per_motor)}N"
            place += "" if motor is None else " + (n−1)"
        if signal.scale in FIXED_SCALES:
            scale = f"{FIXED_SCALES[signal.scale]:g} {signal.unit}".strip()
        else:
            scale = signal.scale.replace("_", " ")
        yield f"| {place} | `{signal.column}` | {scale} | {signal.meaning} |"
        address += width(name)


TABLES = ["\n".join(rows(block)) for block in (COMMAND_BLOCK, FEEDBACK_BLOCK)]


def with_rules(page):
    table = ["| Rule | What must hold | Kind |", "|---|---|---|"]
    for rule in RULES:
        kind = ("Advice" if rule.advice else "Required") + ", with `--arm`" * rule.armed
        table.append(f"| `{rule.name}` | {rule.text} | {kind} |")
    place = r"(?s)(?<=<!-- table: conformance -->\n).*?(?=<!-- end -->)"
    text, count = re.subn(place, lambda _: "\n".join(table) + "\n", page)
    assert count == 1
    return text


if __name__ == "__main__":
    PAGE.write_text(with_rules(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    if "--print" in sys.argv:
        print(*TABLES, sep="\n\n")
