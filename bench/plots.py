"""Cactus, scatter and line plots as small SVG files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from math import ceil, floor, log10

from bench.report import duration
from bench.runner import Run

Points = Sequence[tuple[float, float]]

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"]
_LEFT, _RIGHT, _TOP, _BOTTOM = 80, 500, 20, 340


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    ticks: Mapping[float, str]
    is_logarithmic: bool

    def share(self, value: float) -> float:
        return ((log10(value) if self.is_logarithmic else value) - self.low) / (self.high - self.low)


def _decades(values: Sequence[float], is_time: bool = True) -> _Axis:
    low = floor(log10(min(values, default=1)))
    high = max(low + 1, ceil(log10(max(values, default=1))))
    powers = range(low, high + 1, ceil((high - low) / 8))
    return _Axis(low, high, {10.0**k: duration(10.0**k) if is_time else f"1e{k}" for k in powers}, True)


def _counts(most: int) -> _Axis:
    step = next(step for k in range(9) for step in (10**k, 2 * 10**k, 5 * 10**k) if 8 * step >= most)
    return _Axis(0, max(most, 1), {tick: str(tick) for tick in range(0, most + 1, step)}, False)


def _draw(series: Mapping[str, Points], x: _Axis, y: _Axis, labels: tuple[str, str], is_scatter: bool = False) -> str:
    def across(value: float) -> int:
        return round(_LEFT + x.share(value) * (_RIGHT - _LEFT))

    def up(value: float) -> int:
        return round(_BOTTOM - y.share(value) * (_BOTTOM - _TOP))

    def text(left: int, top: int, words: str, anchor: str = "middle", more: str = "") -> str:
        return f'<text x="{left}" y="{top}" text-anchor="{anchor}"{more}>{escape(words)}</text>'

    grid = [f"M{across(tick)} {_TOP}V{_BOTTOM}" for tick in x.ticks] + [
        f"M{_LEFT} {up(tick)}H{_RIGHT}" for tick in y.ticks
    ]
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" width="680" height="390" font-family="sans-serif" font-size="12">',
        '<rect width="680" height="390" fill="white"/>',
        f'<path d="{"".join(grid)}" stroke="#ddd"/>',
        f'<path d="M{_LEFT} {_BOTTOM}L{_RIGHT} {_TOP}" stroke="#888"/>' if is_scatter else "",
        *(text(across(tick), _BOTTOM + 16, words) for tick, words in x.ticks.items()),
        *(text(_LEFT - 6, up(tick) + 4, words, "end") for tick, words in y.ticks.items()),
        text((_LEFT + _RIGHT) // 2, _BOTTOM + 38, labels[0]),
        text(-(_TOP + _BOTTOM) // 2, 18, labels[1], more=' transform="rotate(-90)"'),
    ]
    for index, (name, points) in enumerate(series.items()):
        colour, places = _COLOURS[index % len(_COLOURS)], dict.fromkeys(f"{across(a)} {up(b)}" for a, b in points)
        if places:
            path = "".join(f"M{place}h0" for place in places) if is_scatter else f"M{'L'.join(places)}h0"
            style = 'stroke-width="5" opacity=".7"' if is_scatter else 'stroke-width="2" fill="none"'
            parts.append(f'<path d="{path}" stroke="{colour}" stroke-linecap="round" {style}/>')
        parts.append(text(_RIGHT + 24, _TOP + 12 + 18 * index, f"● {name}", "start", f' fill="{colour}"'))
    return "\n".join([*filter(None, parts), "</svg>\n"])


def cactus(runs: Mapping[str, Sequence[Run]]) -> str:
    times = {name: sorted(run.seconds for run in own if run.is_decided) for name, own in runs.items()}
    series = {name: list(enumerate(own, 1)) for name, own in times.items()}
    y = _decades([seconds for own in times.values() for seconds in own])
    return _draw(series, _counts(max(map(len, runs.values()))), y, ("files decided", "time for each file"))


def scatter(ours: Sequence[Run], theirs: Sequence[Run], peer: str) -> str:
    """A file that a solver does not decide is drawn at the far edge of that solver's axis."""
    axis = _decades([run.seconds for run in [*ours, *theirs] if run.seconds])
    times = [{run.problem: run.seconds if run.is_decided else 10**axis.high for run in own} for own in (theirs, ours)]
    series: dict[str, list[tuple[float, float]]] = {}
    for problem, seconds in times[0].items():
        series.setdefault(problem.family, []).append((seconds, times[1][problem]))
    return _draw(series, axis, axis, (peer, "qlia"), is_scatter=True)


def lines(series: Mapping[str, Points], label: str) -> str:
    x, y = ([point[k] for points in series.values() for point in points] for k in (0, 1))
    return _draw(series, _decades(x, is_time=False), _decades(y), (label, "time"))
