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
# # 3. Conservative energy
#
# With no damping, flow or load, a plate keeps its energy for ever:
#
# $$ E = \frac{m}{2} \iint w_t^2 + \frac{D}{2} \iint \left( w_{xx}^2 + w_{yy}^2 +
# 2\nu\, w_{xx} w_{yy} + 2(1-\nu)\, w_{xy}^2 \right). $$
#
# That makes $E$ a fine test of a numerical method. Here we repeat the note's test, and trace the
# small wobble in its result to the source.

# %% tags=["parameters"]
Nx = 10
Ny = 10
nu = 0.3
v0 = "x"
tf = 10.0
ns = 501

# %%
import numpy as np

import plate_core as pc
from plate_core import book
from plate_core.book import listing
from plate_core.methods.grid import energy

plate, grid = pc.Plate(nu=nu), pc.Grid(Nx, Ny)
as_in_the_note = (plate, grid, v0, tf, ns) == (pc.Plate(), pc.Grid(10, 10), "x", 10, 501)

# %% [markdown]
# ## From a plate to a first-order system
#
# List the nodes off the clamp in a vector $w$. The stencil and the ghost points turn $\Delta^2$
# into a matrix $L$, so $m\, w'' = -D L w$. Taking the velocity $v = w'$ as a second unknown leaves
# only first derivatives:
#
# $$ \begin{pmatrix} w \\ v \end{pmatrix}' = F \begin{pmatrix} w \\ v \end{pmatrix}, \qquad
# F = \begin{pmatrix} 0 & I \\ -(D/m) L & 0 \end{pmatrix}. $$
#
# The note hands this to a time stepper. But $F$ is constant, so the solution is known: multiply
# the starting state by the matrix exponential $e^{Ft}$. `simulate` does that, and so it has no time
# step and no error in time.

# %%
run = pc.simulate(plate, grid, v0=v0, tf=tf, ns=ns)
run.plot_energy()
book.show("03_energy_exchange")

# %% [markdown]
# Energy passes back and forth between motion and bending, twice in each swing. At this scale the
# total looks flat.
#
# ## The note's curve
#
# The note evaluates $E$ by central differences and the trapezoid rule. Magnified, that is the
# wobbling curve below. The flat line is `run.energy`.

# %%
ax = book.panels()
ax.plot(run.t, run.note_energy, linewidth=1, label="the note's formula")
ax.plot(run.t, run.energy, color="black", label="the conserved energy")
ax.ticklabel_format(useOffset=False)
book.label(ax, "time t", "energy E")
book.show("03_conservative_energy")

# %%
assert np.ptp(run.energy) <= 1e-11 * run.energy[0]
if as_in_the_note:
    assert abs(run.energy[0] - 0.16769547325) < 1e-10
    assert abs(run.note_energy.min() - 0.167376) < 1e-6
print(f"conserved: {run.energy[0]:.9f}")
print(f"the note's: between {run.note_energy.min():.6f} and {run.note_energy.max():.6f}")

# %% [markdown]
# ## Why they differ
#
# The motion is exact, so the wobble must be in the measuring. Let $W$ be the diagonal matrix of
# trapezoid weights. The ghost rules have a remarkable property: they make $WL$ symmetric.

# %%
WL = grid.weights(plate)[:, None] * grid.operator(plate).toarray()
assert np.abs(WL - WL.T).max() < 1e-14 * np.abs(WL).max()

# %% [markdown]
# Now define $E_h = \tfrac{m}{2}\, v^T W v + \tfrac{D}{2}\, w^T W L w$. By that symmetry,
#
# $$ E_h' = v^T W \,(m\, v' + D L w) = 0, $$
#
# so the grid conserves $E_h$ exactly. Written out as a sum, $E_h$ differs from the note's formula
# in one place only. It measures the twist $w_{xy}$ inside each cell, where the note measures it at
# the nodes, across four cells.

# %%
book.source(energy.note_potential, energy.conserved_potential)


# %% [markdown]
# Both sums approach the true energy, so a finer grid shrinks the wobble. And with $\nu = 0$ this
# motion has no twist at all, which removes it entirely. Try both.


# %%
def wobble(ax, N, nu):
    trial = pc.simulate(pc.Plate(nu=nu), pc.Grid(N, N), v0="x", tf=4, ns=201)
    gap = 100 * (trial.note_energy / trial.energy - 1)
    ax.plot(trial.t, gap)
    ax.set_ylim(-0.8, 0.2)
    book.label(ax, "time t", "note's energy − conserved (%)")
    return f"The largest gap is {np.abs(gap).max():.3f}%."


book.Sliders(wobble, N=(6, 25, 1, 10), nu=(0, 0.5, 0.05, 0.3))

# %% [markdown]
# ## What a stiff stepper does
#
# The grid's fastest mode is about 200 times as fast as its slowest, and that ratio grows as
# $1/dx^2$. Such a system is called stiff, and the note uses MATLAB's stiff stepper `ode15s`. Here
# is its close relative, scipy's BDF, at the same default tolerance and at a tighter one. Both are
# measured by $E_h$, so any change is the stepper's doing.

# %%
ax, drift = book.panels(), {}
for rtol in (1e-3, 1e-5):
    drift[rtol] = 100 * (listing.stepped_energy(run, rtol) / run.energy[0] - 1)
    ax.plot(run.t, drift[rtol], label=f"BDF, rtol = {rtol:g}")
ax.axhline(0, color="black", linewidth=1, label="exact propagation")
book.label(ax, "time t", "change in energy (%)")
book.show("03_stiff_stepper")

# %%
if as_in_the_note:
    assert np.abs(drift[1e-3]).max() > 10 * np.abs(drift[1e-5]).max() > 1e-6

# %% [markdown]
# Stiff steppers are built for fast motion that dies away, and an undamped plate's never does. The
# higher-order formulas even amplify it, until the error control notices and cuts the step, so the
# energy drifts in bursts, by more than the wobble that we set out to explain. A tighter tolerance
# buys a smaller drift with more steps; the exponential needs none.
#
# Next: [damping](04_damped_energy.ipynb).
