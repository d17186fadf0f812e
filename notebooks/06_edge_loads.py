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
# # 6. Edge loads
#
# A free edge can be bent by a moment and pushed by a shear force. The model takes them as the
# right-hand sides $g$ and $h$ of its edge conditions. On the east edge,
#
# $$ w_{xx} + \nu w_{yy} = g, \qquad w_{xxx} + (2 - \nu) w_{xyy} = h, $$
#
# and on the north and south edges $x$ and $y$ swap. Mind two things. Neither is multiplied by the
# stiffness $D$. And the derivatives follow the axes, not the outward direction, so an *upward*
# force $p$ per length is $h = -p/D$ on the east and north, but $h = +p/D$ on the south.

# %% tags=["parameters"]
G = 1.0
H = 1.0
nu = 0.3
Nx = 21
Ny = 21

# %%
import numpy as np

import plate_core as pc
from plate_core import book

plate, grid, G, H = pc.Plate(nu=nu), pc.Grid(Nx, Ny), float(G), float(H)
edges = ("north", "south", "east")

# %% [markdown]
# ## The note's two cases
#
# The note works out the ghost points for the same moment $G$ on all three free edges, and for the
# same shear $H$. `pc.static` gives the shapes at which the plate comes to rest under them.

# %%
moments, shears = {f"g_{edge}": G for edge in edges}, {f"h_{edge}": H for edge in edges}
bent, pushed = (pc.static(plate, grid, pc.Loads(**case)) for case in (moments, shears))
left, right = book.panels(columns=2, height=4, subplot_kw={"projection": "3d"})
bent.plot(left).set_title(f"g = {G:g} on every free edge")
pushed.plot(right).set_title(f"h = {H:g} on every free edge")
book.show("06_constant_loads")

# %% [markdown]
# The moments curl the plate into a bowl. The shears twist it, because by the sign rule above they
# push the south edge one way and the other two the opposite way.
#
# ## Superposition
#
# The model is linear, so the response to several loads is the sum of the responses to each.

# %%
every = moments | shears
singly = sum(pc.static(plate, grid, pc.Loads(**{name: every[name]})).w for name in every)
together = pc.static(plate, grid, pc.Loads(**every))
assert np.allclose(singly, together.w) and np.allclose(bent.w + pushed.w, together.w)
print(
    f"North-east corner: {bent.at(1, 1):.4f} and {pushed.at(1, 1):.4f} make {together.at(1, 1):.4f}"
)

# %% [markdown]
# ## Two exact solutions
#
# To find an exact solution, choose $w$ and work out the loads. For $w = G x^2 / 2$ the east moment
# is $G$, and the sides need $\nu G$ to stop them curling. Central differences are exact for a
# parabola, so any grid gets this one right.

# %%
pure = pc.Loads(g_east=G, g_north=plate.nu * G, g_south=plate.nu * G)
for method in (pc.Grid(5, 7), pc.Ritz()):
    result = pc.static(plate, method, pure)
    assert np.allclose(result.w, G * result.x**2 / 2, atol=1e-8 * abs(G))

# %% [markdown]
# With $\nu = 0$ nothing curls, and a shear on the east edge bends the plate like a beam:
# $w = H (x^3/6 - L_x x^2/2)$. The mirror rule at the clamp is not exact for a cubic, so here the
# grid has an error, which falls fourfold each time the spacing is halved.

# %%
beam, end_load, ax = pc.Plate(nu=0), pc.Loads(h_east=H), book.panels()
x = np.linspace(0, 1, 101)
ax.plot(x, H * (x**3 / 6 - x**2 / 2), color="black", linewidth=1, label="exact")
tips = {N: pc.static(beam, pc.Grid(N, 5), end_load) for N in (5, 9, 17)}
for (N, result), marker in zip(tips.items(), "os.", strict=True):
    ax.plot(result.x, result.w[0], marker, fillstyle="none", label=f"Nx = {N}")
book.label(ax, "x", "deflection w", columns=4)
book.show("06_end_shear")

# %%
errors = np.array([result.at(1, 0) + H / 3 for result in tips.values()])
assert np.allclose(errors[:-1], 4 * errors[1:])
assert np.isclose(pc.static(beam, loads=end_load).at(1, 0), -H / 3)
book.table({"Nx": tips, "error at the tip": errors}, "d", ".6f")

# %% [markdown]
# ## Loads that vary
#
# Any load can be a formula in `x`, `y` and `t`. Switch on a moment that grows along the east edge,
# and a damped plate overshoots, then settles at the static answer.

# %%
damped, ax = pc.Plate(nu=nu, k0=1.5), book.panels()
run = pc.simulate(damped, grid, loads=pc.Loads(g_east=f"{G} * y * step(t - 1)"), rtol=1e-3)
rest = pc.static(damped, grid, pc.Loads(g_east=f"{G} * y"))
ax.hlines(rest.at(1, [0, 1]), 0, 10, color=book.GUIDE, linewidth=1, label="static")
run.plot_tip(ax)
book.show("06_switched_on")
assert np.allclose(run.w[-1], rest.w, atol=0.01 * np.abs(rest.w).max())


# %% [markdown]
# Mix the loads yourself. With `g_east` = 1 and no shear, which `g_sides` makes the contours
# straight?


# %%
def mix(ax, g_east, g_sides, h_east, h_north):
    loads = pc.Loads(
        g_east=g_east, g_north=g_sides, g_south=g_sides, h_east=h_east, h_north=h_north
    )
    pc.static(plate, grid, loads).plot(ax)


span = (-1, 1, 0.1)
book.Sliders(mix, g_east=(*span, 1), g_sides=(*span, 0), h_east=(*span, 0), h_north=(*span, 0))

# %% [markdown]
# Next: [how far a grid is from the truth](07_modes_and_convergence.ipynb).
