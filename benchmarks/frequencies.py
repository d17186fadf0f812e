"""The square's first six frequencies to 1e-5, and the plot of error against time."""

from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import plate_core as pc
from benchmarks import frequency_peers as peers
from benchmarks.measuring import Trial, climb, comparison, fastest, header, row, timed
from plate_core.model.checks import Array
from plate_core.views.style import GUIDE, label

# Computed by two other Galerkin bases: see docs/validation.md.
REFERENCE = np.array([3.471002, 8.506190, 21.28390, 27.19868, 30.95420, 54.18358])
ACCURACY, PATIENCE = 1e-5, 3.0
GRADINGS = [(0, 1), (1, 0.05), (1, 0.1), (1, 0.2)]
GRADINGS += [(2, 0.1), (2, 0.2), (3, 0.2), (3, 0.35), (5, 0.4)]
PLOT = Path(__file__).parents[1] / "docs" / "error_against_time.png"


def error_of(omega: Array) -> float:
    return float(np.abs(omega / REFERENCE - 1).max())


def ours(method: pc.Ritz | pc.Grid | None) -> Trial:
    def work() -> Array:
        return pc.modes(pc.Plate(), method).omega

    seconds, omega = timed(work)
    return Trial(str(method or "default"), seconds, error_of(omega), work)


def tuned_peers() -> dict[str, list[Trial]]:
    """Each peer's trials: for every family of meshes, up to the coarsest that is accurate."""
    ladders: dict[str, list] = {"NGSolve": [], "scikit-fem": []}
    for layers, ratio in GRADINGS:
        cuts = f"{layers} layer(s) of ratio {ratio}"
        mesh = partial(peers.graded, layers, ratio)
        ladders["NGSolve"] += [
            [
                (f"order {p}, {n}×{n} cells, {cuts}", partial(peers.with_ngsolve, p, *mesh(n)))
                for p in range(3, 11)
            ]
            for n in (1, 2, 3)
            if layers < 4
        ]
        ladders["scikit-fem"].append(
            [
                (f"{n}×{n} cells, {cuts}", partial(peers.with_scikit_fem, *mesh(n)))
                for n in (4, 8, 12, 16, 20, 24, 32)
            ]
        )
    ladders["panels"] = [[(f"{n} terms", partial(peers.with_panels, n)) for n in range(8, 31)]]
    patience = {"NGSolve": 0.3}
    return {
        name: [
            trial
            for ladder in family
            for trial in climb(ladder, error_of, ACCURACY, patience.get(name, PATIENCE))
        ]
        for name, family in ladders.items()
    }


def plot(trials: dict[str, list[Trial]]) -> None:
    figure, ax = plt.subplots(figsize=(7, 4.4), layout="constrained")
    for name, tried in trials.items():
        seconds, errors = np.transpose(sorted((t.seconds, t.error) for t in tried))
        best = errors <= np.minimum.accumulate(errors)
        ax.loglog(seconds[best], errors[best], "o-", markersize=4, label=name)
    ax.axhline(ACCURACY, color=GUIDE, linestyle="--", linewidth=0.8)
    label(ax, "time (s), assembly included", "worst error of six frequencies")
    figure.savefig(PLOT, dpi=110, metadata={"Software": None})


def run() -> None:
    trials = tuned_peers()
    default = ours(None)
    assert default.error <= ACCURACY
    header("Peer", "Its best setting", "Its error", "Its time", "Our time", "Ratio", "Target")
    for name, tried in trials.items():
        best = fastest(tried, ACCURACY)
        assert best is not None, f"{name} reached only {min(t.error for t in tried):.0e}"
        row(name, *comparison(default, best, 25))
    print(f"\nplate_core's error: {default.error:.1e}")
    ritz = [ours(pc.Ritz(tol)) for tol in (1e-3, 1e-4, 1e-5, 1e-6)]
    grids = [ours(pc.Grid(N, N)) for N in (10, 21, 41, 81, 161, 321)]
    plot({"plate_core, Ritz": ritz, "plate_core, Grid": grids} | trials)
