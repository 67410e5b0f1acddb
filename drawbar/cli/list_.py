"""`drawbar list`."""

from drawbar.cli.common import JsonOption, print_json, print_table
from drawbar.files.shipped import KINDS, SUITES, in_suite, shipped
from drawbar.files.yaml_file import read_yaml


def command(as_json: JsonOption = False) -> None:
    """Show the shipped scenarios, vehicles and device maps.

    Example:
      drawbar list
    """
    files = {kind: shipped(kind) for kind in KINDS} | {suite: in_suite(suite) for suite in SUITES}
    found = {
        kind: {name: read_yaml(path).get("description", "") for name, path in named.items()}
        for kind, named in files.items()
    }
    if as_json:
        print_json(found)
    else:
        for kind, descriptions in found.items():
            print_table(descriptions.items(), title=kind.capitalize())
