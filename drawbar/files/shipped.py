"""The scenarios, vehicles and device maps that are installed with the package."""

from pathlib import Path

from drawbar import configs
from drawbar.files.hints import did_you_mean

KINDS = ("scenarios", "vehicles", "devices")
ACCEPTANCE, SCORE = SUITES = "acceptance", "score"
"""Folders of scenarios, each named SUITE/NAME: for our controller, and for any."""


def shipped(kind: str) -> dict[str, Path]:
    """The files of one kind, by name."""
    folder = Path(configs.__file__).parent / kind
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def in_suite(suite: str) -> dict[str, Path]:
    """Its scenarios, by their whole names."""
    return {f"{suite}/{name}": path for name, path in shipped(suite).items()}


def find_file(name: str | Path, kind: str | None = None, folder: Path = Path()) -> Path:
    """The file for a shipped name or a path from `folder`. A bare shipped name always wins."""
    names = shipped(kind) if kind else {}
    if isinstance(name, str) and name.strip().lower() in names:
        return names[name.strip().lower()]
    path = folder / Path(name).expanduser()
    # The second is a path written on Windows.
    for candidate in (path, folder / str(name).replace("\\", "/")):
        if candidate.exists() and not candidate.is_dir():
            return candidate
    suite, _, member = str(name).partition("/")
    if member and kind == "scenarios" and suite in SUITES:
        names = in_suite(suite)
    if str(name) in names:
        return names[str(name)]
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file in it")
    beside = [file.name for file in path.parent.glob("*") if file.is_file()]
    hint = did_you_mean(path.name, [*names, *beside])
    choices = f"; the shipped {kind} are {', '.join(names)}" if names else ""
    raise ValueError(f"there is no file {path}{choices}{hint or '; check the name'}")
