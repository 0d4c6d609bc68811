"""What Zig builds for macOS, installed and linked in each way. Nothing here can be run."""

import os
import shutil
from pathlib import Path

import pytest
from support import FUNCTIONS, ROOT, cmake_project, files_under, make, need, run

INSTALL_NAME = "@rpath/libqlia.0.dylib"
FOR_MACOS = "-DCMAKE_SYSTEM_NAME=Darwin", "-DCMAKE_OSX_SYSROOT=/"


def inspect(option, file):
    need("llvm-objdump")
    return run("llvm-objdump", "--macho", option, file)


def check_both_programs(directory):
    assert INSTALL_NAME in inspect("--dylibs-used", directory / "shared")
    assert "qlia" not in inspect("--dylibs-used", directory / "static").split("\n", 1)[1]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    place = tmp_path_factory.mktemp("archive")
    shutil.unpack_archive(ROOT / make("dist").split()[-1], place)
    return next(place.glob("qlia-*-aarch64-macos"))


@pytest.fixture(autouse=True)
def version_of_macos(tmp_path_factory, monkeypatch):
    """CMake asks the machine that it runs on whether macOS has rpaths."""
    program = tmp_path_factory.mktemp("bin") / "sw_vers"
    program.write_text("#!/bin/sh\necho 11.0\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(program.parent), prepend=os.pathsep)


def test_the_dylib_exports_the_headers_functions_and_nothing_else(tmp_path):
    """Zig's linker passes over the list of exports. LLVM's takes the options of Apple's."""
    need("clang", "lld")
    compiler = "clang --target=arm64-apple-macos11 -fuse-ld=lld -nostdlib -Wl,-undefined,dynamic_lookup"
    built = Path(os.environ["CARGO_TARGET_DIR"], os.environ["CARGO_BUILD_TARGET"], "release")
    run("packaging/link-libraries", "macos", built, tmp_path, CC=compiler)
    lines = inspect("--exports-trie", tmp_path / "lib/libqlia.dylib").splitlines()
    assert sorted(line.split()[1][1:] for line in lines if line.startswith("0x")) == FUNCTIONS


def test_the_dylib_is_there_under_its_install_name(prefix):
    assert inspect("--dylib-id", prefix / "lib/libqlia.0.dylib").split()[-1] == INSTALL_NAME


def test_cmake_finds_the_archive(prefix, tmp_path):
    check_both_programs(
        cmake_project(tmp_path, "find_package(qlia REQUIRED)", *FOR_MACOS, f"-DCMAKE_PREFIX_PATH={prefix}")
    )


def test_cmake_builds_it_as_part_of_a_project(tmp_path):
    cargo = f"-DQLIA_CARGO={os.environ['CARGO']}"
    check_both_programs(cmake_project(tmp_path, f'add_subdirectory("{ROOT}" qlia)', *FOR_MACOS, cargo))


def test_an_installation_is_wholly_uninstalled(tmp_path):
    make("install", f"PREFIX={tmp_path}")
    assert {"bin/qlia", "lib/libqlia.dylib", "lib/libqlia.0.dylib", "lib/libqlia.a"} < set(files_under(tmp_path))
    make("uninstall", f"PREFIX={tmp_path}")
    assert files_under(tmp_path) == []
