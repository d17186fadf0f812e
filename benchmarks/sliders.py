"""From a slider's new value to the explorer's new PNG, at the note's size."""

import itertools
from collections.abc import Sequence

import plate_core as pc
from benchmarks.measuring import duration, header, row, timed, verdict

# Large jumps, so that the scales change too: the slow case.
MOVES = {"k0": (0.1, 1, 4), "k1": (0.01, 0.02), "a1": (50, 100, 150), "a2": (10, 20, 30)}


def redraw_time(name: str, values: Sequence[float]) -> float:
    explorer, upcoming = pc.explore(), itertools.cycle(values)
    control = explorer.controls.get(name, explorer.sample)

    def move() -> None:
        before, control.value = explorer.picture.image.value, next(upcoming)
        assert explorer.picture.image.value != before

    return timed(move, 3)[0]


def run() -> None:
    header("Slider", "Median", "Target")
    for name, values in (MOVES | {"sample": (100, 200, 300)}).items():
        seconds = redraw_time(name, values)
        row(name, duration(seconds), verdict(seconds <= 0.15, "150 ms"))
