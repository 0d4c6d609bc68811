"""Programs that drive the executable. The variable QLIA holds its path."""

import importlib.util
import os
import shutil

import pytest


def require(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@pytest.fixture
def qlia():
    return os.path.abspath(os.environ["QLIA"])


@pytest.fixture
def why3():
    require(shutil.which("why3"), "Why3")
    return "why3"


@pytest.fixture
def smt():
    require(importlib.util.find_spec("pysmt"), "pySMT")
    shortcuts = importlib.import_module("pysmt.shortcuts")
    shortcuts.reset_env()
    return shortcuts
