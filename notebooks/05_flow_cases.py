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
# # 5. Flow cases
#
# Air streaming over the plate presses on whatever slopes into it. That adds $a_1 w_x + a_2 w_y$ to
# the equation of motion, and a new term to the balance of energy:
#
# $$ \frac{dE}{dt} = -k_0 \iint w_t^2 - \iint (a_1 w_x + a_2 w_y)\, w_t . $$
#
# The last term can have either sign. In a weak flow it gives back in one half of a swing what it
# took in the other. In a strong one it gives more than it takes, and the motion grows.

# %% tags=["parameters"]
Ly = 1.0
nu = 0.3
k0 = 1.0
Nx = 10
Ny = 10
tf = 6.0

# %%
from dataclasses import replace

import numpy as np

import plate_core as pc
from plate_core import book
from plate_core.views import stability

plate, grid = pc.Plate(Ly=Ly, nu=nu, k0=k0), pc.Grid(Nx, Ny)
usual = (plate, grid, tf) == (pc.Plate(k0=1), pc.Grid(10, 10), 6)

# %% [markdown]
# ## Three directions
#
# *Axial* flow runs from the clamp to the tip, as on a flag. *Cross* flow runs along the clamp, as
# on a wing. *Off-axis* flow is in between. For each, `pc.onset` finds the strength $a$ at which
# the plate turns unstable. We run the note's grid at 10% below that, and at 10% above.

# %%
directions = {"axial": (1, 0), "cross": (0, 1), "off-axis": (1, 1)}
on_grid = {name: pc.onset(plate, grid, direction) for name, direction in directions.items()}


def in_flow(found, share):
    a1, a2 = share * min(found.a, found.limit) * np.array(found.direction)
    return replace(plate, a1=a1, a2=a2)


# %%
axes = book.panels(3, 3, height=2.6)
for (name, found), (both, *tips) in zip(on_grid.items(), axes, strict=True):
    for share, ax, colour in zip((0.9, 1.1), tips, ("C0", "C3"), strict=True):
        run = pc.simulate(in_flow(found, share), grid, v0="x", tf=tf)
        both.semilogy(run.t, run.energy, colour, linewidth=1, label=f"a = {share * found.a:.1f}")
        ax.plot(run.t, run.w[:, -1, -1], colour, linewidth=1)
        book.label(
            ax, "time t", "w at the NE corner", "below onset" if share < 1 else "above onset"
        )
        assert np.abs(run.budget.residual).max() < 1e-8 * run.energy.max()
    book.label(both, "time t", "energy", name)
book.show("05_flow_cases")

# %% [markdown]
# Below onset the energy swings widely as the flow lends it and takes it back, but the trend is
# down. Above onset the plate oscillates ever harder: this is **flutter**.
#
# ## Why it happens
#
# Free motion is a sum of terms $e^{st}$. The imaginary part of a root $s$ is a frequency, and the
# real part is a growth rate. Follow the roots as the axial flow rises. From here on we leave out
# the grid, and get the converged method of [notebook 7](07_modes_and_convergence.ipynb).

# %%
locus = pc.root_locus(plate, direction=(1, 0), count=5)
left, right = book.panels(columns=2, height=4.2)
locus.plot_frequencies(left)
locus.plot(right)
book.show("05_root_locus")

# %% [markdown]
# The flow pulls the frequencies of the two bending modes, 1 and 3, toward each other. Once they
# merge, the two can keep in step a quarter period apart, so that one's slope pushes on the other's
# velocity. Their roots then part sideways, and the one that crosses $\mathrm{Re}\, s = 0$ flutters.
# Mode 1 also passes through the twisting mode 2 on the way. Nothing happens there, because axial
# flow cannot couple a symmetric shape to an antisymmetric one.
#
# ## The onset
#
# Flow from the tip toward the clamp does something else. It catches the tip and bends it further,
# until a frequency falls to zero and the plate folds over without oscillating: **divergence**.

# %%
directions["reversed"] = (-1, 0)
on_grid["reversed"] = pc.onset(plate, grid, (-1, 0))
onsets = {name: pc.onset(plate, direction=direction) for name, direction in directions.items()}
columns = {
    key: [getattr(o, key) for o in onsets.values()] for key in ("kind", "a", "omega", "growth")
}
columns["a on the grid"] = [found.a for found in on_grid.values()]
book.table({"flow": onsets} | columns, "", "", ".2f", ".2f", ".2f", ".2f")

# %% [markdown]
# `growth` is the growth rate at 1% past onset, which tells a violent instability from a mild one.
# Note the last column: on the note's grid, axial flutter comes about an eighth too early.
#
# A time run on each side of the converged onset confirms it, and the energy should grow at twice
# the leading root's real part.

# %%
axial, ax = onsets["axial"], book.panels()
for share in (0.98, 1.02):
    run = pc.simulate(in_flow(axial, share), v0="x", tf=tf, rtol=1e-3)
    ax.semilogy(run.t, run.energy, linewidth=1, label=f"{share:.0%} of onset")
rate = pc.spectrum(run.plate).real.max()
ax.semilogy(
    run.t, run.energy[-1] * np.exp(2 * rate * (run.t - run.t[-1])), "k--", label="exp(2 Re s t)"
)
book.label(ax, "time t", "energy")
book.show("05_either_side")

# %%
if usual:
    assert abs(axial.a / 128.556 - 1) < 2e-4 and abs(onsets["off-axis"].a / 44.332 - 1) < 2e-4
    assert abs(np.polyfit(run.t[300:], np.log(run.energy[300:]), 1)[0] / (2 * rate) - 1) < 0.05
print(f"At 102% of onset, Re s = {rate:.2f}")

# %% [markdown]
# Here is axial flutter taking hold. The wave travels from the clamp to the tip, as on a flag. The
# model is linear, so the growth never ends; a real plate would stiffen and settle into a steady
# flapping, about whose size this model says nothing.

# %%
flapping = pc.simulate(in_flow(axial, 1.02), v0="x", tf=1.5, ns=76, rtol=1e-3)
book.film("05_flutter", flapping.animate(dpi=64))


# %% [markdown]
# Now steer the flow yourself, and try to push a root into the shaded half. Adding a little cross
# flow to a safe axial one is a quick way.


# %%
def spectrum(ax, a1, a2):
    roots = pc.spectrum(replace(plate, a1=a1, a2=a2), count=6)
    stability.roots(ax, roots, reach=5)
    growth = roots.real.max()
    return f"{'Unstable' if growth > 1e-6 else 'Stable'}: the largest Re s is {growth:.3f}."


book.Sliders(spectrum, a1=(-20, 160, 1, 100), a2=(-80, 80, 1, 0))

# %% [markdown]
# [Notebook 9](09_flutter_maps.ipynb) maps the onset, and ties $a$ to a real air speed.
# Next: [edge loads](06_edge_loads.ipynb).
