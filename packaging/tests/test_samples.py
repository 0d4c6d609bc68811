"""Every code sample in README.md and docs/*.md.

A block tagged `c`, `cpp`, `python`, `rust` or `smt2` is a complete program, which must build without
warnings and exit with 0. If the next block is tagged `output`, the program must print just that. A block
whose tag is followed by a path quotes that file instead. Commands and other text are tagged `sh`, `text`,
`cmake` or `toml`; test_routes.py runs those of docs/install.md.
"""

import functools
import json
import sys
from pathlib import Path

import pytest
import z3
from support import BUILD, PROFILE, ROOT, blocks, need, need_header, run

WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
Z3 = Path(z3.__file__).parent


def library(directory, name):
    return [f"-L{directory}", f"-Wl,-rpath,{directory}", f"-l{name}"]


def native(compiler, standard, source):
    need(compiler)
    flags = [f"-I{ROOT}/include", f"-I{ROOT}/integrations/include", "-pthread", *library(BUILD / "lib", "qlia")]
    if "z3" in source.read_text():
        flags += ["-isystem", Z3 / "include", *library(Z3 / "lib", "z3")]
    if "cvc5" in source.read_text():
        need_header("cvc5/cvc5.h")
        flags += ["-lcvc5"]
    run(compiler, standard, *WARNINGS, source, "-o", source.with_suffix(""), *flags)
    return [source.with_suffix("")]


@functools.cache
def crate():
    messages = run("cargo", "build", "--lib", "--locked", "--profile", PROFILE, "--message-format=json")
    files = [Path(file) for line in messages.splitlines() for file in json.loads(line).get("filenames", [])]
    return next(file for file in files if file.name == "libqlia.rlib")


def rust(source):
    linking = ["--extern", f"qlia={crate()}", "-L", crate().parent / "deps"]
    run("rustc", "--edition=2024", "-Dwarnings", *linking, source, "-o", source.with_suffix(""))
    return [source.with_suffix("")]


# For each language, what builds a source file and gives the command that runs it.
COMMANDS = {
    "c": functools.partial(native, "cc", "-std=c99"),
    "cpp": functools.partial(native, "c++", "-std=c++17"),
    "python": lambda source: [sys.executable, source],
    "rust": rust,
    "smt2": lambda source: [BUILD / "bin/qlia", source],
}


def samples():
    for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]:
        found = list(blocks(page))
        for block, following in zip(found, [*found[1:], None]):
            if block.tags not in (["sh"], ["text"], ["cmake"], ["toml"], ["output"]):
                output = following.text if following and following.tags == ["output"] else None
                yield pytest.param(block, output, id=f"{page.name}:{block.line}")


def lines_of(text):
    return "".join(f"\n{line.strip()}" for line in text.splitlines() if line.strip()) + "\n"


@pytest.mark.parametrize("block, output", list(samples()))
def test_the_sample_does_what_its_page_says(block, output, tmp_path):
    assert block.tags, "a fenced block needs a tag"
    language, *quoted = block.tags
    if quoted:
        assert lines_of(block.text) in lines_of((ROOT / quoted[0]).read_text())
        return
    source = tmp_path / f"sample.{language}"
    source.write_text(block.text)
    printed = run(*COMMANDS[language](source), cwd=tmp_path)
    assert output is None or printed == output
