"""What the tests here share. Each test_NAME.py is run by `make test-NAME`."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROFILE = os.environ["QLIA_PROFILE"]
BUILD = ROOT / os.environ["QLIA_BUILD"]


class Block(NamedTuple):
    """A fenced block of Markdown, with the words after its opening fence and the heading above it."""

    tags: list
    text: str
    line: int
    heading: str


def blocks(page):
    text, heading = page.read_text(), ""
    for match in re.finditer(r"^#+ ([^\n]*)$|^( *)```([^\n]*)\n(.*?)^\2```$", text, re.MULTILINE | re.DOTALL):
        if match[1]:
            heading = match[1]
        else:
            body = re.sub(f"(?m)^{match[2]}", "", match[4])
            yield Block(match[3].split(), body, text.count("\n", 0, match.start()) + 1, heading)


INSTALL_PAGE = list(blocks(ROOT / "docs/install.md"))
CMAKE_LISTS = {block.heading: block.text for block in INSTALL_PAGE if block.tags == ["cmake"]}
FUNCTIONS = sorted(re.findall(r"(?m)^[a-z].*\b(qlia_\w+)\(", (ROOT / "include/qlia.h").read_text()))


def skip(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def need(*tools):
    for tool in tools:
        if not shutil.which(tool):
            skip(f"{tool} is not installed")


def need_header(header):
    command = ["c++", "-std=c++17", "-E", "-x", "c++", "-"]
    if subprocess.run(command, input=f"#include <{header}>", capture_output=True, text=True).returncode != 0:
        skip(f"there is no header {header}")


def run(*command, cwd=ROOT, without=(), **variables):
    """The standard output of a command that must succeed."""
    hidden = ("MAKEFLAGS", "MAKELEVEL", *without)
    environment = {name: str(value) for name, value in {**os.environ, **variables}.items() if name not in hidden}
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


def make(*arguments, **variables):
    return run("make", "--silent", f"PROFILE={PROFILE}", f"BUILD={BUILD.relative_to(ROOT)}", *arguments, **variables)


def files_under(directory):
    return sorted(str(path.relative_to(directory)) for path in directory.rglob("*") if not path.is_dir())


def cmake_project(directory, finding, *options):
    """Builds the coin program as `shared` and as `static`, in a project that gets qlia by the command `finding`."""
    need("cmake")
    lines = ["cmake_minimum_required(VERSION 3.18)", "project(coins C)", finding]
    for name, library in [("shared", "qlia::qlia"), ("static", "qlia::static")]:
        lines += [f'add_executable({name} "{ROOT}/examples-c/coins.c")', f"target_link_libraries({name} {library})"]
    (directory / "CMakeLists.txt").write_text("\n".join(lines))
    run("cmake", "-S", directory, "-B", directory / "build", *options)
    run("cmake", "--build", directory / "build")
    return directory / "build"
