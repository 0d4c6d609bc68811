"""Ctrl-C and the line of progress."""

import os
import pty
import random
import select
import signal
import subprocess

import pytest

PATIENCE = 60


def endless_problem():
    """Random 3-SAT at the threshold, far larger than any solver can refute."""
    rng, count = random.Random(1), 1500
    lines = [f"(declare-const p{i} Bool)" for i in range(count)]
    for _ in range(int(4.5 * count)):
        literals = (rng.choice(["p{}", "(not p{})"]).format(i) for i in rng.sample(range(count), 3))
        lines.append(f"(assert (or {' '.join(literals)}))")
    return "\n".join(lines)


def read(descriptor):
    assert select.select([descriptor], [], [], PATIENCE)[0], "no output"
    return os.read(descriptor, 4096).decode()


def ask(process, text):
    process.stdin.write(text.encode())
    process.stdin.flush()
    return read(process.stdout.fileno())


@pytest.fixture
def start(qlia):
    processes = []

    def started(*arguments, stderr):
        pipe = subprocess.PIPE
        processes.append(subprocess.Popen([qlia, *arguments], stdin=pipe, stdout=pipe, stderr=stderr))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.communicate()


def test_a_long_check_shows_progress_and_ctrl_c_gives_unknown(start):
    screen, terminal = pty.openpty()
    process = start("--engine", "search", stderr=terminal)
    assert ask(process, f'(push) {endless_problem()} (echo "read") (check-sat)') == '"read"\n'
    progress = read(screen)
    assert "checking for" in progress and "\n" not in progress

    process.send_signal(signal.SIGINT)
    assert read(process.stdout.fileno()) == "unknown\n"
    assert read(screen).endswith("\r\x1b[K")
    assert ask(process, "(get-info :reason-unknown)") == "(:reason-unknown interrupted)\n"
    assert ask(process, "(pop) (check-sat)") == "sat\n"


def test_a_timeout_gives_unknown_and_a_pipe_gets_no_progress(start):
    process = start("--engine", "search", "--timeout", "1.2", stderr=subprocess.PIPE)
    script = f"{endless_problem()} (check-sat) (get-info :reason-unknown)"
    assert process.communicate(script.encode(), PATIENCE) == (b"unknown\n(:reason-unknown timeout)\n", b"")


def test_ctrl_c_ends_an_idle_process(start):
    process = start(stderr=subprocess.PIPE)
    assert ask(process, '(echo "ready")') == '"ready"\n'
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == -signal.SIGINT
