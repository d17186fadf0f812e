"""Time and peak memory on fine grids, each in a fresh process."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import plate_core as pc
from benchmarks.measuring import duration, header, row, timed, verdict
from plate_core.results.run import Run

BUSY = pc.Plate(k0=0.1, k1=0.01, a1=20, a2=5)
CASES = {
    "simulate, the note's damped case": lambda grid: note(grid).at(1, 1)[25],
    "simulate, with flow, k1 and f = sin(3x − 5t)": lambda grid: pc.simulate(
        BUSY, grid, loads=pc.Loads(f="sin(3*x - 5*t)")
    ).at(1, 1)[-1],
    "modes": lambda grid: pc.modes(BUSY, grid).omega[-1],
    "static, with flow": lambda grid: pc.static(BUSY, grid, pc.Loads(f=1)).at(1, 1),
    "onset, off axis with k1": lambda grid: pc.onset(BUSY, grid, (4, 1)).a,
}


def note(grid: pc.Grid | None, ns: int = 501) -> Run:
    return pc.simulate(pc.Plate(k0=0.1), grid, v0="x", ns=ns)


def measure(name: str, N: int) -> tuple[float, float, float]:
    start = time.perf_counter()
    value = CASES[name](pc.Grid(N, N))
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    error = abs(value / CASES[name](None) - 1)
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9, error


def run() -> None:
    header("Work", "Grid", "Time", "Peak memory", "Distance from Ritz", "Target")
    # A child of this process would start with its high-water mark, which earlier sections raised.
    context = multiprocessing.get_context("forkserver")
    for name, N in [(name, 201) for name in CASES] + [(name, 401) for name in list(CASES)[:2]]:
        with ProcessPoolExecutor(1, context) as fresh:
            seconds, peak, error = fresh.submit(measure, name, N).result()
        assert error < 2e-3
        cells = (duration(seconds), f"{peak:.2f} GB", f"{error:.0e}", verdict(peak < 2, "2 GB"))
        row(name, f"{N}×{N}", *cells)

    header("Ten times the", "From", "To", "Ratio", "Target")
    pairs = [("nodes", (41, 501), (130, 501), 30), ("nodes", (127, 501), (401, 501), 30)]
    for what, *sizes, most in [*pairs, ("samples", (41, 5001), (41, 50_001), 10)]:
        times = [timed(lambda N=N, ns=ns: note(pc.Grid(N, N), ns).at(1, 1))[0] for N, ns in sizes]
        ends = (
            f"{N}×{N}, ns = {ns}: {duration(t)}" for (N, ns), t in zip(sizes, times, strict=True)
        )
        ratio = times[1] / times[0]
        row(what, *ends, f"{ratio:.1f}×", verdict(ratio <= most, f"{most}×"))
