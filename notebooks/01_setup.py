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
# # 1. Setup
#
# A flag, a leaf and an aircraft fin are all held along one edge, and all can be set flapping by a
# steady wind. For the fin that is a disaster. For an energy harvester it is the whole idea: glue
# a piezoelectric layer to the plate and the flapping makes electricity. Either way, one wants to
# know how the plate moves and when the flapping starts. While the deflection is small, a linear
# model can tell.
#
# This notebook states the model, turns it into differences on a grid, and runs it once.

# %% tags=["parameters"]
Lx = 1.0
Ly = 1.0
Nx = 10
Ny = 10
nu = 0.3
w0 = "0"
v0 = "x"
tf = 10.0

# %%
import numpy as np

import plate_core as pc
from plate_core import book
from plate_core.book import diagrams
from plate_core.methods.grid import stencil

plate, grid = pc.Plate(Lx=Lx, Ly=Ly, nu=nu), pc.Grid(Nx, Ny)

# %% [markdown]
# ## The model
#
# The plate covers $[0, L_x] \times [0, L_y]$, and $w(x, y, t)$ is its displacement out of that
# plane. Newton's law for each small piece reads
#
# $$ \underbrace{m\, w_{tt}}_{\text{inertia}} + \underbrace{D\, \Delta^2 w}_{\text{bending}} +
# \underbrace{k_0 w_t - k_1 \Delta w_t}_{\text{damping}} +
# \underbrace{a_1 w_x + a_2 w_y}_{\text{flow}} = f(x, y, t), $$
#
# where $\Delta^2 w = w_{xxxx} + 2 w_{xxyy} + w_{yyyy}$. The flow term says that air pushes back on
# any part of the plate that slopes into it.

# %%
diagrams.domain(book.panels(height=4), plate.Lx, plate.Ly)
book.show("01_domain")

# %% [markdown]
# The equation has four derivatives in space, so each edge needs two conditions. The clamp fixes
# height and slope. On a free edge nothing is fixed; instead we are told the bending moment $g$ and
# the shear force $h$ applied there (each divided by $D$), which are zero if nothing touches it.
#
# | Edge | First condition | Second condition |
# |:--|:--|:--|
# | west | $w = 0$ | $w_x = 0$ |
# | north, south | $w_{yy} + \nu w_{xx} = g$ | $w_{yyy} + (2 - \nu) w_{xxy} = h$ |
# | east | $w_{xx} + \nu w_{yy} = g$ | $w_{xxx} + (2 - \nu) w_{xyy} = h$ |
#
# Where two free edges meet, the absence of a point force adds one more: $w_{xy} = 0$. The Poisson
# ratio $\nu$ appears only here. It measures how a plate bent one way curls the other way across.
#
# ## The stencil
#
# Lay $N_x \times N_y$ nodes over the plate, $dx$ and $dy$ apart. The second difference, with
# weights $(1, -2, 1)/dx^2$, approximates $w_{xx}$ with an error proportional to $dx^2$. Applied
# twice along $x$ it gives $(1, -4, 6, -4, 1)/dx^4$ for $w_{xxxx}$. Applied once each way it gives a
# 3 × 3 block for $w_{xxyy}$. The three terms of $\Delta^2$ together touch 13 points:

# %%
book.source(stencil.biharmonic)

# %%
diagrams.weights(book.panels(height=4.4), stencil.biharmonic(1, 1))
book.show("01_stencil")

# %% [markdown]
# These are the weights for $dx = dy = 1$, with each point named by its compass steps from the
# centre O. They sum to zero, as they must: a flat plate feels no bending force. A sharper check is
# $w = x^4 + x^2 y^2$, for which $\Delta^2 w = 24 + 8$ everywhere.

# %%
dx, dy = 0.1, 0.25
weights = stencil.biharmonic(dx, dy).items()
value = sum(c * ((i * dx) ** 4 + (i * dx * j * dy) ** 2) for (i, j), c in weights)
assert np.isclose(value, 32)
print(f"{value:.6f}")

# %% [markdown]
# Centred on an edge, the stencil reaches two rows past the plate. Values must be invented for
# those *ghost points*, and choosing them so that the edge conditions hold is the subject of
# [the next notebook](02_ghost_points.ipynb).
#
# ## The variables
#
# | Where | Name | Meaning | Default |
# |:--|:--|:--|:--|
# | `Plate` | `Lx`, `Ly` | length from the clamp, and width | 1, 1 |
# | | `D`, `nu`, `mass` | stiffness, Poisson ratio, mass per area $m$ | 1, 0.3, 1 |
# | | `k0`, `k1` | damping of velocity, and of its gradient | 0, 0 |
# | | `a1`, `a2` | flow along and across | 0, 0 |
# | `Grid` | `Nx`, `Ny` | nodes each way, edges included | 10, 10 |
# | `Loads` | `f` | pressure | 0 |
# | | `g_north`, `h_east`, … | moment and shear on each free edge | 0 |
# | `simulate` | `w0`, `v0` | displacement and velocity at the start | 0, 0 |
# | | `t0`, `tf`, `ns` | first time, last time, samples returned | 0, 10, 501 |
#
# ## A first run
#
# The note's example starts flat, with the velocity `v0 = "x"` of a plate swinging about its clamp
# like a door. But the clamp is no hinge, so the plate has to bend.

# %%
run = pc.simulate(plate, grid, w0=w0, v0=v0, tf=tf)
run.plot(t=run.t[20])
book.show("01_surface")

# %%
run.plot_tip()
book.show("01_tip")

# %% [markdown]
# The slow swing is the plate's lowest mode, and the small ripples on it are higher ones. The two
# corners move together because nothing tells north from south. Slide through time, then tilt the
# starting velocity to $x\,(1 + \text{tilt}\cdot y)$ and watch the plate twist as well.

# %%
if (plate, grid, w0, v0, tf) == (pc.Plate(), pc.Grid(10, 10), "0", "x", 10):
    assert abs(run.at(1, 1)[20] - 0.318275) < 1e-6
print(f"At t = {run.t[20]:.2f} the north-east corner is at w = {run.w[20, -1, -1]:.4f}")


# %%
def moment(ax, t, tilt):
    tilted = pc.simulate(plate, grid, v0=f"x * (1 + {tilt} * y)", tf=2, ns=101)
    tilted.plot(ax, t).set_zlim(-0.7, 0.7)


book.Sliders(moment, "3d", t=(0.02, 2, 0.02, 0.4), tilt=(-2, 2, 0.1, 0))
