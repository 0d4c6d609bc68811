"""Each route of docs/install.md, run as that page writes it, outside the checkout."""

import os
import platform
import re
import shutil

import pytest
from support import BUILD, CMAKE_LISTS, INSTALL_PAGE, PROFILE, ROOT, files_under, make, need, run

ROUTES = {block.heading: block.text for block in INSTALL_PAGE if block.tags == ["sh"]}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    make("install", f"PREFIX={prefix}")
    return prefix


@pytest.fixture(scope="module")
def archive():
    return ROOT / make("dist").split()[-1]


@pytest.fixture(scope="module")
def wheel():
    return next((BUILD / "wheel").glob("*.whl"))


@pytest.fixture(scope="module")
def repository():
    """The working tree as a new repository. One place and date for all runs keep Cargo's cache small."""
    need("git")
    place = ROOT / "build/origin.git"
    shutil.rmtree(place, ignore_errors=True)
    run("git", "init", "--bare", "--initial-branch=main", place)
    git = ["git", "--git-dir", place, "--work-tree", ROOT, "-c", "user.name=qlia", "-c", "user.email=qlia@localhost"]
    dates = dict.fromkeys(["GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"], "2000-01-01T00:00:00Z")
    run(*git, "add", "--all")
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=The working tree", **dates)
    return place.as_uri()


@pytest.mark.parametrize("route", ROUTES)
def test_the_route_solves_the_coin_problem(route, request, tmp_path):
    script = ROUTES[route]
    need(*re.findall(r"\b(cmake|pkg-config)\b", script))
    for source in [ROOT / "examples-c/coins.c", *ROOT.glob("examples/coins.*")]:
        shutil.copy(source, tmp_path)
    if route in CMAKE_LISTS:
        (tmp_path / "CMakeLists.txt").write_text(CMAKE_LISTS[route])
    wanted = re.findall(r"\$(PREFIX|ARCHIVE|WHEEL|REPOSITORY)\b", script)
    given = {name: request.getfixturevalue(name.lower()) for name in wanted}
    quickly = f"export {os.environ['QLIA_QUICK_CARGO']}\n"
    output = run("sh", "-ec", quickly + script, cwd=tmp_path, without=["PYTHONPATH"], **given)
    assert re.search(r"\b43\)*$", output)


def test_the_archives_cmake_package_works_wherever_it_is_moved(archive, tmp_path):
    need("cmake")
    shutil.unpack_archive(archive, tmp_path / "unpacked")
    moved = shutil.move(next((tmp_path / "unpacked").iterdir()), tmp_path / "some other place")
    shutil.copy(ROOT / "examples-c/coins.c", tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(CMAKE_LISTS["CMake, find_package"])
    assert run("sh", "-ec", ROUTES["CMake, find_package"], cwd=tmp_path, PREFIX=moved).endswith(" 43\n")


@pytest.mark.parametrize("package", ["archive", "wheel"])
def test_the_package_needs_no_glibc_after_2_28(package, request, tmp_path):
    file = request.getfixturevalue(package)
    shutil.unpack_archive(file, tmp_path, "zip" if package == "wheel" else "gztar")
    binaries = [path for path in tmp_path.rglob("*") if path.is_file() and path.read_bytes().startswith(b"\x7fELF")]
    assert any(".so" in path.suffixes for path in binaries)
    for binary in binaries:
        versions = re.findall(r"GLIBC_2\.(\d+)", run("readelf", "--version-info", binary))
        assert max(map(int, versions)) <= 28, binary.name
    assert package != "wheel" or "manylinux_2_28" in file.name


def test_the_archives_static_library_links_against_glibc_2_28(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    sources = ["-Iinclude", "examples-c/coins.c", *tmp_path.glob("*/lib/libqlia.a")]
    run("packaging/zig-cc", *sources, "-o", tmp_path / "coins", ZIG_TARGET=f"{platform.machine()}-linux-gnu.2.28")
    assert run(tmp_path / "coins").endswith(" 43\n")


@pytest.mark.parametrize(
    "start, end",
    [("/usr", "/usr"), ("/", "/lib"), ("", "/lib"), ("/a b/", "/a b//lib/./x"), ("/a/1", "/a/01"), ("/a/../b", "lib")],
)
def test_the_way_between_two_directories_is_found(start, end):
    for first, second in [(start, end), (end, start)]:
        way = run("awk", "-f", "packaging/relative-path.awk", first, second, PWD=ROOT)
        assert way == os.path.relpath(ROOT / (second or "/"), ROOT / (first or "/")) + "\n"


def test_a_staged_installation_names_its_prefix_and_is_wholly_uninstalled(tmp_path):
    places = f"DESTDIR={tmp_path}", "PREFIX=/opt/qlia", "LIBDIR=/opt/qlia/lib/arch"
    make("install", *places)
    staged = tmp_path / "opt/qlia"
    assert {"bin/qlia", "include/qlia.hpp", "lib/arch/libqlia.a", "share/man/man1/qlia.1"} < set(files_under(staged))
    assert (
        (staged / "lib/arch/pkgconfig/qlia.pc").read_text().startswith("prefix=/opt/qlia\nlibdir=${prefix}/lib/arch\n")
    )
    assert "soname: [libqlia.so.0]" in run("readelf", "--dynamic", staged / "lib/arch/libqlia.so", LC_ALL="C")
    make("uninstall", *places)
    assert files_under(tmp_path) == []


def test_the_crate_packages_and_builds_from_its_package():
    run("cargo", "package", "--locked", "--allow-dirty", "--config", "profile.dev.package.qlia.opt-level=0")


@pytest.mark.parametrize("example, answer", [("coins", " is 43\n"), ("sets", "gaps: Some(12)\n")])
def test_a_rust_example_prints_its_answer(example, answer):
    assert answer in run("cargo", "run", "--locked", "--profile", PROFILE, "--example", example)
