"""Each route of docs/install.md, run as that page writes it, outside the checkout."""

import os
import re
import shutil

import pytest
from support import BUILD, PROFILE, ROOT, blocks, need, run

PAGE = list(blocks(ROOT / "docs/install.md"))
ROUTES = {block.heading: block.text for block in PAGE if block.tags == ["sh"]}
CMAKE_LISTS = {block.heading: block.text for block in PAGE if block.tags == ["cmake"]}


def make(*arguments):
    return run("make", "--silent", f"PROFILE={PROFILE}", *arguments)


def files_under(directory):
    return sorted(str(path.relative_to(directory)) for path in directory.rglob("*") if not path.is_dir())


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
