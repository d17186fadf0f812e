"""The note's damped case, 501 samples, displacement to 1e-4 of its peak."""

import time
from functools import partial

import numpy as np
from scipy import linalg, sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import splu

import plate_core as pc
from benchmarks.measuring import Trial, climb, duration, fastest, gap, header, row, timed, verdict
from plate_core.model.checks import Array

K0, ACCURACY, T = 0.1, 1e-4, np.linspace(0, 10, 501)
TARGETS = {10: 50, 21: 100, 41: 300}


def ours(N: int, rtol: float = ACCURACY) -> Array:
    return pc.simulate(pc.Plate(k0=K0), pc.Grid(N, N), v0="x", rtol=rtol).w


def assembled(N: int) -> tuple[sparse.csr_array, Array]:
    """The operator and the starting velocity, which every peer is timed for building."""
    return pc.Grid(N, N).operator(pc.Plate()), np.tile(np.linspace(0, 1, N)[1:], N)


def factorised(matrix: sparse.sparray) -> object:
    options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", **options).solve


def first_order(L: sparse.csr_array) -> sparse.csr_array:
    one = sparse.eye_array(L.shape[0])
    return sparse.block_array([[None, one], [-L, -K0 * one]], format="csr")


def exact(N: int) -> Array:
    """Every mode in closed form, with none of the package's solvers."""
    (L, v0), root = assembled(N), np.sqrt(pc.Grid(N, N).weights(pc.Plate()))
    squares, shapes = np.linalg.eigh(root[:, None] * L.toarray() / root)
    omega = np.sqrt(squares - K0**2 / 4)
    histories = np.exp(-K0 / 2 * T)[:, None] * np.sin(np.outer(T, omega)) / omega
    return histories * (shapes.T @ (root * v0)) @ shapes.T / root


def with_scipy(N: int, method: str, tol: float, slack: float, patience: float) -> Array:
    """`slack` loosens the tolerance on velocity, which the comparison does not judge."""
    deadline, (L, v0) = time.perf_counter() + patience, assembled(N)
    F, options = first_order(L), {"rtol": tol, "atol": np.repeat([tol, slack * tol], len(v0))}

    def in_time(t: float, z: Array) -> float:
        if time.perf_counter() > deadline:
            raise TimeoutError
        return 1.0

    if method != "DOP853":
        options |= {"jac": F.tocsc(), "events": in_time}
    start = np.append(0 * v0, v0)
    return solve_ivp(lambda _, z: F @ z, (0, 10), start, method, T, **options).y[: len(v0)].T


def with_exponential(N: int) -> Array:
    L, v0 = assembled(N)
    E, z, w = linalg.expm(first_order(L).toarray() * T[1]), np.append(0 * v0, v0), [0 * v0]
    for _ in T[1:]:
        z = E @ z
        w.append(z[: len(v0)])
    return np.array(w)


def with_newmark(N: int, substeps: int) -> Array:
    """Average acceleration, in the two-step form that needs one solve and no product a step."""
    (L, v0), h = assembled(N), T[1] / substeps
    solve = factorised((1 + K0 * h / 2) * sparse.eye_array(len(v0)) + h**2 / 4 * L)
    before, now, w = 0 * v0, solve(h * v0), [0 * v0]
    for step in range(1, 500 * substeps + 1):
        if step % substeps == 0:
            w.append(now)
        before, now = now, solve((4 + K0 * h) * now + K0 * h * before) - 2 * now - before
    return np.array(w)


def floor(N: int) -> Array:
    L, vector = assembled(N)
    solve = factorised(L)
    for _ in range(100):
        solve(vector)
    return np.ones((len(T), N, N))


def compare(N: int) -> None:
    error_of = partial(gap, exact=exact(N))
    seconds, w = timed(partial(ours, N))
    mine = Trial("default", seconds, error_of(w[:, :, 1:].reshape(len(T), -1)))
    assert mine.error <= ACCURACY

    def report(name: str, best: Trial | None, target: int | None = None) -> None:
        if best is None:
            row(f"{N}×{N}", name, "none accurate within DOP853's time", "", "", "", "")
            return
        ratio = best.seconds / mine.seconds
        outcome = verdict(ratio >= target, f"{target}×") if target else ""
        cells = (
            best.setting,
            duration(best.seconds),
            f"{best.error:.0e}",
            f"{ratio:.3g}×",
            outcome,
        )
        row(f"{N}×{N}", name, *cells)

    report("plate_core", mine)
    patience = np.inf
    for method in ("DOP853", "Radau", "BDF"):
        trials = []
        for slack in (1, 300):
            settings = (
                (
                    f"tol {tol:.0e}, ×{slack} on v",
                    partial(with_scipy, N, method, tol, slack, patience),
                )
                for tol in np.logspace(-2, -8, 13)
            )
            trials += climb(settings, error_of, ACCURACY, patience)
        report(method, best := fastest(trials, ACCURACY), TARGETS[N])
        patience = min(patience, best.seconds) if best else patience
    dense = climb([("", partial(with_exponential, N))], error_of, ACCURACY, np.inf)
    report("dense exponential", fastest(dense, ACCURACY), 1)
    counts = [round(16 * 2 ** (k / 2)) for k in range(20)]
    steps = ((f"{500 * n} steps", partial(with_newmark, N, n)) for n in counts)
    report("Newmark", fastest(climb(steps, error_of, ACCURACY, np.inf), ACCURACY), 1)


def run() -> None:
    header("Grid", "Solver", "Setting", "Time", "Error", "Ratio", "Target")
    for N in TARGETS:
        compare(N)
    (mine, w), (least, _) = timed(partial(ours, 201), 6), timed(partial(floor, 201), 6)
    error = gap(w, ours(201, ACCURACY / 4))
    assert error <= ACCURACY
    row("201×201", "plate_core", "default", duration(mine), f"{error:.0e}", "1×", "")
    outcome = verdict(mine <= 2 * least, "within 2×")
    row("201×201", "the floor", "", duration(least), "", f"{least / mine:.3g}×", outcome)
