"""The manual's commands run as written.

Each page's `sh` blocks are one script, run in an empty folder.
- `<!-- file: NAME -->` on the line before a block writes that block to a file.
- A line that ends in `&` starts a server. Its port is swapped for a free one.
- A command that is meant to fail ends with `# exits N`.
- `<!-- output -->` on the line before a block says that the page's commands print its lines.
  Numbers may differ, and `…` stands for what is left out.
- Set-up and benchmark lines are not run here, but what they name must exist.

The programs of released pages are kept in tests/fixtures, and run in the same way.
"""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RELEASED = sorted((ROOT / "tests" / "fixtures").glob("manual*/*.md"))
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SET_UP = re.compile(
    r"make\b|git clone|cd drawbar$|\S*pipx? install|\S*python3? -m (venv|pip|tests\.)"
    r"|(\.|source) \S*activate|\.ci/run"
)
OUTPUT = re.compile(r"^<!-- output -->\n```text\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")
PORT = re.compile(r"(?:tcp://[\w.]+:|--port[ =])(\d+)")
PRELUDE = """\
set -eo pipefail
trap 'echo "failed: $BASH_COMMAND" >&2' ERR
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def check_set_up(line):
    if target := re.match(r"make (\w+)", line):
        assert f"\n{target[1]}:" in (ROOT / "Makefile").read_text(), line
    if module := re.search(r"-m (tests\.[\w.]+)", line):
        assert (ROOT / f"{module[1].replace('.', '/')}.py").is_file(), line


def script_of(page):
    lines, ports = [], set()
    for name, language, text in BLOCK.findall(page):
        if name:
            lines.append(f"mkdir -p $(dirname {name}); printf %s {shlex.quote(text)} > {name}")
        for line in re.split(r"(?<!\\)\n", text) if language == "sh" and not name else ():
            if SET_UP.match(line):
                check_set_up(line)
                continue
            expected = r" && status=0 || status=$?; [ $status = \1 ]"
            lines.append(re.sub(r"\s+# exits (\d+).*$", expected, line))
            if re.search(r"(?<!&)&\s*(#.*)?$", line):
                ports.update(PORT.findall(line))
    script = "\n".join(lines)
    for port in ports:
        script = re.sub(rf"\b{port}\b", str(free_port()), script)
    return script


def run_page(page, folder):
    """The script's exit status, and all that it printed."""
    work = folder / "work"
    work.mkdir()
    (work / ".venv").symlink_to(sys.prefix)
    environment = {key: value for key, value in os.environ.items() if "PYTEST" not in key}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (folder / "output").open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-c", PRELUDE + script_of(page)],
            cwd=work,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            status = shell.wait(timeout=400)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)  # servers that the page left running
    return status, (folder / "output").read_text()


def lines_not_printed(page, output):
    def shape(line):
        return " ".join(NUMBER.sub("0", line).split())

    printed = [shape(line) for line in output.splitlines()]
    shown = (line for block in OUTPUT.findall(page) for line in block.splitlines())
    return [
        line
        for line in shown
        if not any(
            re.fullmatch(".*".join(map(re.escape, shape(line).split("…"))), real)
            for real in printed
        )
    ]


def pages_to_run():
    """A released page whose programs are still today's is run only once."""
    by_programs = {}
    for page in PAGES + RELEASED:
        blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
        if any(language == "sh" for _, language, _ in blocks):
            programs = tuple(block for block in blocks if block[0] or block[1] == "sh")
            by_programs.setdefault(programs, page)
    return list(by_programs.values())


@pytest.mark.parametrize(
    "page",
    pages_to_run(),
    ids=lambda page: f"{page.parent.name}/{page.name}" if page in RELEASED else page.name,
)
def test_a_pages_commands_run_as_written(page, tmp_path, program):
    program("bash")
    text = page.read_text(encoding="utf-8")
    if re.search(r"^mbpoll", script_of(text), re.MULTILINE):
        program("mbpoll")
    status, output = run_page(text, tmp_path)
    assert status == 0, output[-4000:]
    assert lines_not_printed(text, output) == [], output[-4000:]


def test_shown_output_may_differ_in_its_numbers_but_not_in_its_words():
    page = "<!-- output -->\n```text\nTop  4.5 km/h\n…\nLate …\nError 0.1 m/s\n```\n"
    assert lines_not_printed(page, "Top 51 km/h\nLate -2 s\nError 0.4 km/h") == ["Error 0.1 m/s"]


@pytest.mark.parametrize("command", ["false", "true  # exits 1", "false | cat"])
def test_a_failing_command_fails_its_page(command, tmp_path, program):
    program("bash")
    assert run_page(f"```sh\n{command}\ntrue\n```\n", tmp_path)[0] != 0


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them: a heading that is repeated gets -1, -2 and so on."""
    headings = re.findall(r"^#+ (.+)$", prose_of(page), re.MULTILINE)
    names = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return {
        f"{name}-{names[:k].count(name)}" if name in names[:k] else name
        for k, name in enumerate(names)
    }


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading_that_exist(page):
    assert broken_links(page) == []


def test_a_link_to_a_missing_page_or_heading_is_found(tmp_path):
    links = ["#a-run-id", "a.md#a-run-id-1", "#comment", "a.md#gone", "b.md"]
    page = tmp_path / "a.md"
    page.write_text(
        "# A `run`, id\n## A run id\n```sh\n# comment\n```\n"
        + " ".join(f"[x]({to})" for to in links)
    )
    assert broken_links(page) == links[2:]
