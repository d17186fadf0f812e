"""One onset, and a map of 400."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

import plate_core as pc
from benchmarks.measuring import duration, header, row, side_by_side, timed, verdict


def critical(Ly: float, angle: float) -> float:
    return pc.onset(pc.Plate(Ly=Ly, k0=1), direction=(np.cos(angle), np.sin(angle))).a


def flutter_map() -> np.ndarray:
    with ProcessPoolExecutor(2) as pool:
        widths, angles = np.linspace(0.5, 2, 20), np.linspace(0, np.pi / 2, 20)
        return pc.sweep(critical, pool, Ly=widths, angle=angles)


def run() -> None:
    found = pc.onset(pc.Plate())
    unit, one = side_by_side(lambda: pc.modes(pc.Plate()), lambda: pc.onset(pc.Plate()))
    many, table = timed(flutter_map)
    assert abs(found.a / 127.916 - 1) < 2e-4 and abs(table[-1, 0] / 134.06 - 1) < 2e-4
    assert np.isfinite(table).all()
    header("Work", "Time", "Target")
    cost = f"{duration(one)}, or {one / unit:.1f} `modes` calls"
    row("The square's onset", cost, verdict(one <= 10 * unit, "10 calls"))
    row("20 widths × 20 angles, two processes", duration(many), verdict(many <= 20, "20 s"))
