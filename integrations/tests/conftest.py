import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def skip():
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def built(skip):
    """The path of a program in the build that `QLIA_BUILD` names."""

    def built(name):
        path = Path(os.environ.get("QLIA_BUILD", "")) / name
        return path if path.exists() else skip(f"{path} was not built")

    return built
