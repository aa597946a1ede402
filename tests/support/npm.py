"""The packages of tests/package.json, which `make test` installs."""

import os

import pytest

from tests.support.system import ROOT, program

MODULES = ROOT / "tests/node_modules"


def node_with(*packages):
    """The path of `node`. A script under tests/ finds the packages by itself."""
    node = program("node", package="nodejs npm")
    for package in packages:
        if not (MODULES / package).is_dir():
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop(f"{package} is missing: install npm, and run `make test`")
    return node
