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
# # 2. Ghost points
#
# The 13-point stencil for $\Delta^2 w$ reaches two steps in every direction, so near an edge it
# asks for values beyond the plate. The cure is to write each edge condition with central
# differences too. Those reach past the edge as well, and can be *solved* for the missing values.
# Two conditions on each free edge pay for two rows of such ghost points.
#
# We derive every rule with sympy, and check each against the code that really runs, using the
# spacings and Poisson ratio below.

# %% tags=["parameters"]
step_x = 0.2
step_y = 0.125
nu = 0.3

# %%
import sympy
from sympy import Eq

import plate_core as pc
from plate_core import book
from plate_core.book import diagrams, listing, symbolic
from plate_core.book.symbolic import agrees_with_package, dx, dy, load, solve, w
from plate_core.book.typesetting import equations
from plate_core.methods.grid import ghost

numbers = {"dx": float(step_x), "dy": float(step_y), "nu": pc.Plate(nu=nu).nu}
ν = symbolic.nu

# %% [markdown]
# A point is named by its compass steps from the centre O, so SSE is two south and one east, and
# `w("xxy")` is the central difference for $w_{xxy}$ at O:

# %%
equations({sympy.Symbol("xxy"): w("xxy")})

# %% [markdown]
# ## The clamped edge
#
# Nodes on the clamp stay at zero, so the first stencil is centred one step in, and needs just one
# row of ghosts. Zero slope makes that row a mirror image.

# %%
clamp = solve([Eq(w("x"), 0)], "W")
assert agrees_with_package(clamp, "west", **numbers)
equations(clamp)

# %% [markdown]
# ## A free edge
#
# Here are the moment and shear conditions, centred on any point `at`. On the north and south
# edges the outward axis `n` is $y$ and the axis `s` along the edge is $x$; on the east they swap.


# %%
def moment(edge, at="O"):
    n, s = "xy" if edge == "east" else "yx"
    return Eq(w(n + n, at) + ν * w(s + s, at), load(f"g_{edge}", at))


def shear(edge, at="O"):
    n, s = "xy" if edge == "east" else "yx"
    return Eq(w(n + n + n, at) + (2 - ν) * w(n + s + s, at), load(f"h_{edge}", at))


# %% [markdown]
# **First row.** With O on the north edge, the moment condition holds a single ghost, N. With
# $\nu = 0$ and no load, the rule simply continues the plate in a straight line.

# %%
first_row = solve([moment("north")], "N")
equations(first_row)

# %% [markdown]
# **Second row.** The shear condition holds NW, N and NE, which are known by now, and one new
# ghost, NN.

# %%
second_row = solve([shear("north")], "NN")
equations(second_row)

# %% [markdown]
# A load enters with a power of the spacing, $g\,dy^2$ or $2h\,dy^3$, which gives it the units of
# a displacement. Set $g = h = 0$ for an unloaded edge. The other edges follow the same pattern,
# except that $h$ changes sign on the south, where outward is down the axis. The package agrees on
# all three:

# %%
for edge, ghosts in {"north": "N NN", "south": "S SS", "east": "E EE"}.items():
    assert agrees_with_package(solve([moment(edge), shear(edge)], ghosts), edge, **numbers)
book.source(ghost.first_row, ghost.second_row)

# %% [markdown]
# Putting the first row into the second expresses NN by real nodes alone. The weights below sum to
# one, so that lifting the whole plate lifts the ghost with it.

# %%
row = [moment("north", at) for at in "WOE"] + [shear("north")]
NN = solve(row, "NW N NE NN")[symbolic.points("NN")]
diagrams.weights(book.panels(), symbolic.stencil(NN, dx=1, dy=1, nu=numbers["nu"]), target=(0, 2))
book.show("02_ghost_weights")


# %% [markdown]
# Move the sliders: at $\nu = 0$ the outermost weights vanish, and stretching the cells across the
# edge (`ratio` is $dy/dx$) makes the weights grow as its fourth power.


# %%
def ghost_weights(ax, nu, ratio):
    diagrams.weights(ax, symbolic.stencil(NN, dx=1, dy=ratio, nu=nu), target=(0, 2))


book.Sliders(ghost_weights, nu=(0, 0.5, 0.05, 0.3), ratio=(0.5, 2, 0.1, 1))

# %% [markdown]
# ## The free corner
#
# At the north-east corner the order above breaks down: the north moment condition needs E, and
# the east one needs N. Seven ghosts are left over, and have to be found together.

# %%
diagrams.ghost_order(book.panels(height=5))
book.show("02_ghost_order")

# %% [markdown]
# There are just seven conditions still unused: both moments and both shears at O, the north shear
# at W, the east shear at S, and $w_{xy} = 0$.

# %%
seven = [moment("north"), moment("east"), shear("north"), shear("east")]
seven += [shear("north", "W"), shear("east", "S"), Eq(w("xy"), 0)]
corner = solve(seven, "N E NE NN EE NNW SEE")
assert agrees_with_package(corner, "corner", **numbers)

# %% [markdown]
# Without loads, both curvatures vanish at the corner, so N and E continue straight lines:

# %%
loads = sorted({s for eq in seven for s in eq.rhs.free_symbols}, key=str)
unloaded = {point: rule.subs(dict.fromkeys(loads, 0)) for point, rule in corner.items()}
equations(unloaded)

# %% [markdown]
# The problem is linear, so edge loads just add these terms. A superscript says where a load is
# read, since it may vary along the edge.

# %%
equations({point: rule - unloaded[point] for point, rule in corner.items()}, "+{=}")

# %% [markdown]
# The package solves the same system by substitution: three rules here, and then the ordinary
# second-row rule for the other four. The south-east corner is the mirror image. All the rules
# make up one sparse matrix from nodes and edge data to the padded grid, and the plate's operator
# is the stencil times that matrix.

# %%
book.source(ghost.corner)

# %% [markdown]
# ## Errata
#
# The note's scheme is sound, and its two published figures are untouched by everything below:
# they use a square grid with no loads and no $k_1$. But a reader who goes further should know of a
# few slips, of the kind that any long derivation collects.
#
# ### In the text
#
# **Loads on a free edge (confirmed).** The note adds $g$ and $h$ to the ghost values bare. The
# rules derived above show the factors that they need:

# %%
g_factor = first_row[symbolic.points("N")].diff(load("g_north"))
h_factor = second_row[symbolic.points("NN")].diff(load("h_north"))
assert (g_factor, h_factor) == (dy**2, 2 * dy**3)

# %% [markdown]
# **The sign of the shear (confirmed).** With $y$ growing northward, the note's difference for the
# north shear is the negative of $w_{yyy} + (2-\nu) w_{xxy}$. That matters only if $h \neq 0$.
#
# **The constant-$H$ corner (confirmed).** Its NN and NNW carry $-2H\,dx^3$. By the corner terms
# above they should carry $+2H\,dy^3$; the sign is the same slip as before.

# %%
P, N, S, E, W, NE, NW, SE, SW = symbolic.points("O N S E W NE NW SE SW")
SS, SSE, SSW, SWW, NWW, NNW, SEE = symbolic.points("SS SSE SSW SWW NWW NNW SEE")
printed = (SS - 2 * S + 2 * N - symbolic.points("NN")) / (2 * dy**3)
printed += (2 - ν) * (SE - NE - 2 * S + 2 * N + SW - NW) / (2 * dx**2 * dy)
assert sympy.expand(printed + shear("north").lhs) == 0
assert corner[NNW].diff(load("h_north", "W")) == 2 * dy**3

# %% [markdown]
# **The printed SEE (confirmed).** It doubles SSE and SWW and inverts the ratio of the spacings,
# among other differences. The listing's version is the right one.

# %%
printed = (ν - 2) * (2 * P - W - 2 * SE + 2 * SW + 2 * SSE - SSW) * dy**2 / dx**2
listed = (ν - 2) * (2 * P - 2 * W - 2 * SE + 2 * SW + SSE - SSW) * dx**2 / dy**2
assert sympy.expand(printed + 2 * SWW + 2 * SE - 2 * SW - unloaded[SEE]) != 0
assert sympy.expand(listed + SWW + 2 * SE - 2 * SW - unloaded[SEE]) == 0

# %% [markdown]
# **Labels in the corner system (dropped).** Two of its equations are full of southern and western
# points, and look as if they came from another corner. They do not: they are the shear conditions
# at W and at S, just as the north-east corner requires.

# %%
at_W = (SSW - 2 * SW + 2 * NW - NNW) / (2 * dy**3)
at_W += (2 - ν) * (S - N - 2 * SW + 2 * NW + SWW - NWW) / (2 * dx**2 * dy)
at_S = (SEE - 2 * SE + 2 * SW - SWW) / (2 * dx**3)
at_S += (2 - ν) * (SSE - SSW - 2 * SE + 2 * SW + E - W) / (2 * dy**2 * dx)
assert sympy.expand(at_W + shear("north", "W").lhs) == 0
assert sympy.expand(at_S - shear("east", "S").lhs) == 0

# %% [markdown]
# **Two small ones (confirmed by reading).** The potential energy is once written $a(w, w)$ without
# its factor $D/2$, and the table of variables calls $k_1$ nonlinear, though its term is linear.
#
# ### In the listing
#
# **Swapped spacings (confirmed).** The fourth differences, and those of the $k_1$ term, divide the
# $x$ direction by $dy$ and the $y$ direction by $dx$. Square cells hide it. Otherwise frequencies
# are far off, and a plate can even grow with no flow at all.

# %%
long, grid = pc.Plate(Lx=2), pc.Grid(10, 10)
swapped, right = listing.roots_with_swapped_spacings(long, grid)[0], pc.spectrum(long, grid)[0]
print(f"2 × 1 plate, ω₁Lx²: {4 * abs(swapped):.2f} swapped, {4 * abs(right):.2f} corrected")
growth = listing.roots_with_swapped_spacings(pc.Plate(), pc.Grid(10, 16)).real.max()
print(f"Square on 10 × 16, swapped: grows as exp({growth:.1f} t)")

# %% [markdown]
# **The $k_1$ term (confirmed, twice).** The listing sets the velocity's ghosts to zero, which acts
# as a brake along the free edges. Using the displacement's ghost rules instead, as the printed
# model implies, is worse: the term then *feeds* the first mode. The package uses the weak form
# $k_1 \iint \nabla w_t \cdot \nabla \varphi$, which can only take energy out. The note itself
# doubts this term, and sets it to zero throughout.

# %%
viscous = pc.Plate(k1=0.05)
rates = [listing.roots_with_pointwise_k1(viscous, grid, zero)[0].real for zero in (True, False)]
rates.append(pc.spectrum(viscous, grid)[0].real)
assert rates[0] < rates[2] < 0 < rates[1]
versions = ["zero ghosts (listing)", "edge conditions as printed", "weak form (package)"]
book.table({"k1 = 0.05 on 10 × 10": versions, "growth rate of mode 1": rates}, "", "+.3f")

# %% [markdown]
# **Where the forcing is read (confirmed by reading).** Column `j` of the padded array is node
# `j-1` of `x`, but the forcing is evaluated at `x(j-2)`, one node to the west.
#
# Next: [what this scheme conserves](03_conservative_energy.ipynb).
