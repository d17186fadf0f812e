"""What several test files share."""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"


def gap(found, expected):
    """The largest difference, as a share of the expected peak."""
    return np.abs(np.asarray(found) - expected).max() / np.abs(expected).max()


def fitted_order(spacings, errors):
    return np.polyfit(np.log(spacings), np.log(errors), 1)[0]


def beam_wavenumbers(count):
    """The roots of cos β cosh β = −1, whose squares are a unit cantilever beam's frequencies."""
    brackets = np.pi * np.arange(count)
    return np.array([brentq(lambda b: np.cos(b) + 1 / np.cosh(b), k, k + np.pi) for k in brackets])
