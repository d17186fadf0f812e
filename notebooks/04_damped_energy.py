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
# # 4. Damped energy
#
# Add the two damping terms to the plate,
# $m\, w_{tt} + D \Delta^2 w + k_0 w_t - k_1 \Delta w_t = 0$.
# Multiplying by $w_t$ and integrating shows what they do to its energy $E$:
#
# $$ \frac{dE}{dt} = -k_0 \iint w_t^2 - k_1 \iint |\nabla w_t|^2 \le 0. $$
#
# The first resists motion, like a thick fluid. The second resists *differences* in motion between
# neighbouring points, like friction within the material.

# %% tags=["parameters"]
Nx = 10
Ny = 10
k0 = 0.1
k1 = 0.05
v0 = "x"
tf = 10.0
ns = 501

# %%
import numpy as np

import plate_core as pc
from plate_core import book

plate, grid = pc.Plate(k0=k0), pc.Grid(Nx, Ny)
run = pc.simulate(plate, grid, v0=v0, tf=tf, ns=ns)

# %% [markdown]
# ## Friction: $k_0$
#
# The loss rate is $2 k_0 / m$ times the kinetic energy, and over a swing the kinetic energy is half
# of the total. So with $m = 1$ we expect $E \approx E(0)\, e^{-k_0 t}$. This is the note's second
# figure, with that envelope added.

# %%
envelope = run.energy[0] * np.exp(-plate.k0 * run.t)
ax = book.panels()
ax.plot(run.t, run.note_energy, linewidth=2.5, label="the note's formula")
ax.plot(run.t, run.energy, color="black", linewidth=0.8, label="the scheme's own energy")
ax.plot(run.t, envelope, "--", label="E(0) exp(−k0 t)")
book.label(ax, "time t", "energy E")
book.show("04_damped_energy")

# %% [markdown]
# The energy falls in steps. It drops fastest as the plate sweeps through its flat position, and
# pauses at the end of each swing, where there is hardly any motion to resist. It never rises.

# %%
assert np.diff(run.energy).max() <= 1e-12 * run.energy[0]
if (plate, grid, v0, tf) == (pc.Plate(k0=0.1), pc.Grid(10, 10), "x", 10):
    assert abs(run.note_energy[-1] - 0.062094) < 1e-6
    assert np.abs(run.energy / envelope - 1).max() < 0.02
print(f"At the end: {run.note_energy[-1]:.6f} by the note's formula, envelope {envelope[-1]:.6f}")

# %% [markdown]
# ## Internal damping: $k_1$
#
# Each mode moves as $e^{st}$, and $-\mathrm{Re}\, s$ is its rate of decay. With $k_0$ that rate is
# $k_0 / 2m$ for every mode alike. With $k_1$ it grows with the mode's waviness, roughly in
# proportion to its frequency, which is closer to how real materials behave.

# %%
viscous, ax = pc.Plate(k1=k1), book.panels()
for case, name in ((plate, f"k0 = {plate.k0:g}"), (viscous, f"k1 = {viscous.k1:g}")):
    roots = pc.spectrum(case, grid, count=12)
    ax.plot(roots.imag, -roots.real, "o", label=name)
book.label(ax, "frequency, Im s", "decay rate, −Re s")
book.show("04_decay_rates")

# %% [markdown]
# So $k_1$ wipes out the ripples first, and leaves a clean slow swing. To be sure that no energy
# goes missing, `run.budget` integrates the loss rate above by itself. Energy left and energy lost
# should add up to a constant.

# %%
smooth = pc.simulate(viscous, grid, v0=v0, tf=tf, ns=ns)
left, right = book.panels(columns=2)
smooth.plot_tip(left)
right.stackplot(smooth.t, smooth.energy, smooth.budget.damping_loss, labels=["left", "lost"])
book.label(right, "time t", "energy")
book.show("04_internal_damping")

# %%
assert np.abs(smooth.budget.residual).max() <= 1e-9 * smooth.energy[0]
print(f"left {smooth.energy[-1]:.6f}, lost {smooth.budget.damping_loss[-1]:.6f}")


# %% [markdown]
# The package takes the $k_1$ term in the weak form that the loss rate above implies. The errata in
# [notebook 2](02_ghost_points.ipynb) show why that matters.
#
# On a logarithmic scale the envelope is a straight line. Raise $k_0$ past $2\omega_1 \approx 6.9$
# and the decay gets *slower* again: the plate no longer swings, but creeps back.


# %%
def decay(ax, k0, k1):
    trial = pc.simulate(pc.Plate(k0=k0, k1=k1), grid, v0="x", tf=5, ns=251)
    ax.semilogy(trial.t, trial.energy / trial.energy[0], label="energy")
    ax.semilogy(trial.t, np.exp(-k0 * trial.t), "--", label="exp(−k0 t)")
    ax.set(ylim=(1e-12, 2), yticks=[1e-12, 1e-8, 1e-4, 1])
    book.label(ax, "time t", "E / E(0)")
    return f"At t = 5, E / E(0) = {trial.energy[-1] / trial.energy[0]:.3g}."


book.Sliders(decay, k0=(0, 20, 0.1, 1), k1=(0, 0.5, 0.01, 0))

# %% [markdown]
# Next: [flow](05_flow_cases.ipynb), which can put energy in.
