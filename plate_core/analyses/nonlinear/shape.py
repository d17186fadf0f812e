"""Where the points of an inextensible plate really are."""

import numpy as np

from plate_core.model.checks import Array


def drawn_in(x: Array, y: Array, w: Array) -> Array:
    """u = −½ ∫₀ˣ w_x² dξ  and  v = −½ ∫ w_y² dη  from the centre line, for w[y, x] on nodes."""
    from scipy.interpolate import make_interp_spline  # slow to import

    def along(nodes: Array, origin: float, values: Array) -> Array:
        slopes = make_interp_spline(nodes, values, 5)(nodes, 1)
        integral = make_interp_spline(nodes, slopes**2 / 2, 5).antiderivative()
        return integral(origin) - integral(nodes)

    return np.array([along(x, 0, w.T).T, along(y, y[-1] / 2, w)])
