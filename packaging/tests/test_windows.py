"""What MinGW builds, installed in each way and run under Wine."""

import os
import re
import select
import shutil
import signal
import subprocess

import pytest
from support import BUILD, FUNCTIONS, ROOT, cmake_project, files_under, make, need, run

CC = os.environ["CC"]
FOR_WINDOWS = "-DCMAKE_SYSTEM_NAME=Windows"
PATIENCE = 60


def imports_the_dll(program):
    return "DLL Name: qlia.dll" in run("x86_64-w64-mingw32-objdump", "-p", program)


def check_both_programs(directory, prefix):
    assert imports_the_dll(directory / "shared.exe") and not imports_the_dll(directory / "static.exe")
    assert run("wine", directory / "static.exe").endswith(" 43\n")
    assert run("wine", directory / "shared.exe", WINEPATH=f"{prefix}/bin;{os.environ['WINEPATH']}").endswith(" 43\n")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    place = tmp_path_factory.mktemp("archive")
    shutil.unpack_archive(ROOT / make("dist").split()[-1], place)
    return next(place.glob("qlia-*-x86_64-windows"))


def test_the_dll_exports_the_headers_functions_and_nothing_else():
    table = run("x86_64-w64-mingw32-objdump", "-p", BUILD / "bin/qlia.dll").split("[Ordinal/Name Pointer] Table")[1]
    assert sorted(re.findall(r"\] (\S+)", table.split("\n\n")[0])) == FUNCTIONS


def test_the_headers_can_follow_those_of_windows():
    source = "#include <windows.h>\n#include <qlia.h>\n#include <qlia.hpp>\n"
    command = [os.environ["CXX"], "-std=c++17", "-fsyntax-only", "-Wall", "-Werror", "-Iinclude", "-xc++", "-"]
    subprocess.run(command, cwd=ROOT, input=source, text=True, check=True)


def test_pkg_config_gives_the_flags_for_both_libraries(prefix, tmp_path):
    need("pkg-config")
    for name, linking in [("shared", []), ("static", ["--static"])]:
        flags = run("pkg-config", *linking, "--cflags", "--libs", "qlia", PKG_CONFIG_PATH=prefix / "lib/pkgconfig")
        run(CC, *linking, "examples-c/coins.c", "-o", tmp_path / f"{name}.exe", *flags.split())
    check_both_programs(tmp_path, prefix)


def test_cmake_finds_the_archive(prefix, tmp_path):
    built = cmake_project(tmp_path, "find_package(qlia REQUIRED)", FOR_WINDOWS, f"-DCMAKE_PREFIX_PATH={prefix}")
    check_both_programs(built, prefix)


def test_cmake_builds_and_installs_for_the_target_of_its_compiler(tmp_path):
    need("cmake")
    own, prefix, cargo = tmp_path / "own", tmp_path / "prefix", f"-DQLIA_CARGO={os.environ['CARGO']}"
    run("cmake", "-B", own, FOR_WINDOWS, cargo, without=["CARGO_BUILD_TARGET"])
    run("cmake", "--build", own, without=["CARGO_BUILD_TARGET"])
    run("cmake", "--install", own, "--prefix", prefix)
    built = cmake_project(tmp_path, "find_package(qlia REQUIRED)", FOR_WINDOWS, f"-DCMAKE_PREFIX_PATH={prefix}")
    check_both_programs(built, prefix)


def test_an_installation_is_wholly_uninstalled(tmp_path):
    make("install", f"PREFIX={tmp_path}")
    assert {"bin/qlia.exe", "bin/qlia.dll", "lib/libqlia.dll.a", "lib/libqlia.a"} < set(files_under(tmp_path))
    make("uninstall", f"PREFIX={tmp_path}")
    assert files_under(tmp_path) == []


def test_the_executable_reads_a_file_as_notepad_writes_it(prefix, tmp_path):
    script = tmp_path / "coins.smt2"
    script.write_bytes((ROOT / "examples/coins.smt2").read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert re.search(r"\b43\)*$", run("wine", prefix / "bin/qlia.exe", script))


def test_ctrl_c_gives_unknown_and_then_ends_the_idle_executable(prefix):
    """Wine turns SIGINT into the console's event."""
    pigeons = " ".join(f"p{number}" for number in range(40))
    holes = re.sub(r"p\d+", r"(declare-const \g<0> Int)(assert (<= 1 (mod (* 7919 \g<0>) 41) 39))", pigeons)
    remainders = re.sub(r"p\d+", r"(mod (* 7919 \g<0>) 41)", pigeons)
    command = ["wine", prefix / "bin/qlia.exe", "--engine", "classical"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as process:

        def reply():
            assert select.select([process.stdout], [], [], PATIENCE)[0], "no reply"
            return process.stdout.readline()

        try:
            print(f'{holes} (assert (distinct {remainders})) (echo "read") (check-sat)', file=process.stdin)
            assert reply() == '"read"\n'
            process.send_signal(signal.SIGINT)
            assert reply() == "unknown\n"
            print("(get-info :reason-unknown)", file=process.stdin)
            assert reply() == "(:reason-unknown interrupted)\n"
            process.send_signal(signal.SIGINT)
            process.wait(PATIENCE)  # Its input is still open, so nothing else would end it.
        finally:
            process.kill()
