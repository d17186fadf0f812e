# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 7. Modes and convergence
#
# A mode is a shape $\varphi$ that vibrates at a single frequency $\omega$, keeping its form:
# $D \Delta^2 \varphi = m\, \omega^2 \varphi$. Every free motion is a sum of modes, so a method that
# gets them wrong gets everything wrong. This notebook measures how wrong a grid is, and introduces
# the method that `plate_core` uses when you name none.
#
# Frequencies are quoted as $\lambda = \omega L_x^2 \sqrt{m/D}$, which is the same for all plates of
# one shape and Poisson ratio. Here $L_x = D = m = 1$, so $\lambda = \omega$.

# %% tags=["parameters"]
Ly = 1.0
nu = 0.3
count = 6

# %%
import numpy as np

import plate_core as pc
from plate_core import book

plate = pc.Plate(Ly=Ly, nu=nu)
modes = pc.modes(plate, count=count)
modes.plot()
book.show("07_mode_gallery")

# %% [markdown]
# Sand sprinkled on a vibrating plate would gather on the black *nodal lines*. The plate is its own
# mirror image about $y = L_y/2$, so every mode is symmetric or antisymmetric about that line.

# %%
many = pc.modes(plate, count=24)
book.Sliders(lambda ax, mode: many.plot(ax, mode), mode=(1, 24, 1, 7))

# %% [markdown]
# ## The converged method
#
# Those shapes came from no grid. The **Ritz** method writes $w$ as a sum of smooth functions that
# respect the clamp, and puts that sum into the plate's energy. The free-edge conditions then take
# care of themselves, and the frequencies approach the true ones from above.
#
# Polynomials do most of the work. But where the clamp meets a free edge the true solution is not
# smooth, and polynomials follow it poorly. A few functions that die away from those two corners,
# each within a third of the distance of the last, supply what is missing. `Ritz(tol)` chooses how
# many of each, and `.error` checks the result against a far larger set.

# %%
fine, coarse = pc.modes(plate, pc.Ritz(tol=1e-7), count), pc.modes(plate, pc.Grid(10, 10), count)
assert modes.error.max() < 1e-5 and np.allclose(modes.omega, fine.omega, rtol=1e-5)
columns = {"symmetry": modes.symmetry, "converged λ": fine.omega, "10 × 10 grid": coarse.omega}
book.table(columns | {"its .error": coarse.error}, "", ".4f", ".4f", ".1%")

# %% [markdown]
# ## Error against spacing
#
# The note's grid is a few per cent low, and worse for wavier modes. Central differences promise an
# error proportional to $h^2$, where $h$ is the spacing: a slope of 2 on logarithmic axes.

# %%
sizes = np.array([11, 21, 41, 81])
h, ax = 1 / (sizes - 1), book.panels(height=4.2)
omega = np.array([pc.modes(plate, pc.Grid(N, N), count).omega for N in sizes])
errors = np.abs(omega / fine.omega - 1)
ax.loglog(h, errors[:, :6], "o-", label=[f"mode {k + 1}" for k in range(min(count, 6))])
ax.loglog(h, 0.4 * h**2, "k--", label="slope 2")
book.label(ax, "spacing h", "relative error in frequency", columns=4)
book.show("07_convergence")

# %% [markdown]
# ## Richardson extrapolation
#
# If $\omega(h) \approx \omega + C h^2$, then two grids are enough to eliminate $C$:
#
# $$ \omega \approx \frac{4\, \omega(h/2) - \omega(h)}{3}. $$

# %%
extrapolated = (4 * omega[-1] - omega[-2]) / 3
order, gain = np.log2(errors[-2] / errors[-1]), np.abs(extrapolated / fine.omega - 1)
if (plate, count) == (pc.Plate(), 6):
    assert (abs(order - 2) < 0.1).all() and (gain < errors[-1] / 10).all()
columns = {"81 × 81": omega[-1], "observed order": order, "extrapolated": extrapolated}
book.table(columns | {"converged": fine.omega}, ".4f", ".2f", ".4f", ".4f")


# %% [markdown]
# Two methods that share nothing but the model now agree to about five digits. See for yourself how
# fine a grid must be for 1%, and which direction needs the nodes.


# %%
def grid_error(ax, Nx, Ny):
    error = 100 * np.abs(pc.modes(plate, pc.Grid(Nx, Ny), 8).omega / many.omega[:8] - 1)
    ax.bar(range(1, 9), error)
    ax.axhline(1, color=book.GUIDE, linestyle="--")
    ax.set_ylim(0, 15)
    book.label(ax, "mode", "error in frequency (%)")
    return f"The worst is {error.max():.2f}%."


book.Sliders(grid_error, Nx=(6, 50, 1, 10), Ny=(6, 50, 1, 10))

# %% [markdown]
# ## Against the literature
#
# For the square plate with $\nu = 0.3$ there are published computations, rigorous bounds for the
# symmetric modes, and measurements on a steel plate 10 inches square and 0.0627 inches thick.

# %%
square = pc.modes(pc.Plate(), count=5).omega
computed, measured = [3.471, 8.506, 21.284, 27.199], np.array([3.35, 8.53, 20.90, 26.72, 30.61])
bounds = {0: (3.4305, 3.4823), 2: (20.874, 21.367), 3: (26.501, 27.278)}
assert np.allclose(square[:4], computed, atol=5e-4, rtol=0)
assert all(low < square[k] < high for k, (low, high) in bounds.items())
columns = {"plate_core": square, "computed¹": [*computed, None]}
columns["bounds²"] = ["{} to {}".format(*bounds[k]) if k in bounds else None for k in range(5)]
columns |= {"measured³": measured, "measured − ours": measured / square - 1}
book.table(columns, ".3f", ".3f", "", ".2f", "+.1%")

# %% [markdown]
# ¹ Bardell (1992), as quoted in the OpenPanelFlutter project. ² Bazley, Fox and Stadter, and
# ³ Gustafson, Stokey and Zorowski; both from Leissa's *Vibration of Plates* (NASA SP-160, 1969), as
# quoted in the cymatix project.
#
# The measurements mostly fall a little low, as one expects when no real clamp is perfectly rigid.
# Once the numerical error is gone, that is the kind of error that remains.
#
# Next: [your own plate](08_your_own_plate.ipynb).
