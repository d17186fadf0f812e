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
# # 10. Explorer
#
# One panel holds every variable of the note's plate, its flow and its loads, so that you can ask
# "what if?" without writing code. It solves the equation of [notebook 1](01_setup.ipynb) on a grid,
#
# $$m\,w_{tt} + D\,\Delta^2 w + k_0 w_t - k_1 \Delta w_t + a_1 w_x + a_2 w_y = f,$$
#
# afresh after each change. Choose *Run → Run All Cells*, pick a preset, and press play. The boxes
# under *Start and loads* take formulas such as `x^2 * sin(pi*y)`, and loads may also use `t`; press
# Enter to apply one. The Python under the picture repeats the run that you see.

# %% tags=["parameters"]
preset = "flutter"

# %%
import plate_core as pc
from plate_core import book

explorer = pc.explore(preset)
explorer

# %% [markdown]
# ## Reading the picture
#
# The panel needs a running kernel, so here is a still of it.
#
# - **Left:** the plate at one moment, with its clamp in black.
# - **Middle:** the energy, and the deflection of the free corner $(L_x, L_y)$. The orange line
#   marks the moment shown on the left.
# - **Right:** the eight smallest *roots*. Left to itself, the plate moves as a sum of terms
#   $e^{st}$, and each such $s$ is a root, as in [notebook 5](05_flow_cases.ipynb). A root in the
#   shaded half grows. The verdict quotes the one that grows fastest, which is always drawn, in red,
#   even when it is not among the eight.
#
# In the *flutter* preset the red root has a frequency, so the corner swings ever more widely.

# %%
book.still(explorer.picture)
book.show(
    "10_explorer",
    alt="The explorer's picture of flutter: the bent plate, its rising energy, the widening swing "
    "of a corner, and the roots, of which one lies on the growing side.",
)
print(explorer.scene.verdict)

# %% [markdown]
# ## Past onset
#
# Linear flutter grows for ever. A real plate settles into a steady swing, a *limit cycle*, which
# [notebook 17](17_limit_cycle.ipynb) explains. The *model* menu offers two views of it. *Nonlinear*
# follows the plate from your start and loads, and takes seconds for each unit of time, so choosing
# it shortens the run to two units. *Limit cycle* finds the final swing directly, and shows one
# period. Both draw the height to scale, with the free end pulling back as the plate bends. Neither
# uses the grid, and their roots are those of the flat plate. Pick the *limit cycle* preset and
# lower `a1`: the swing shrinks, and between 129 and 128.5 it is gone.
#
# ## Things to try
#
# - **Find the onset.** From *flutter*, lower `a1`; once you have clicked a slider's handle, the
#   arrow keys move it a step at a time. The growing root leaves the shaded half between 113 and
#   112.
# - **Catch the grid out.** From *flutter*, set `a1` to 120. The verdict warns that this flutter is
#   the grid's error. Under *Grid and time*, raise `Nx` and `Ny` to 15, and it is gone.
# - **Diverge.** Pick *divergence*, where the flow runs towards the clamp. The red root has no
#   frequency, and the plate bends further and further to one side.
# - **Resonate.** From *note: damped*, set `f` to `sin(3.43*t)`, the first mode's frequency, and
#   `tf` to 40. The corner's swing builds to nearly 4. With `sin(5*t)` it stays below 0.6.
# - **Twist.** In *edge load*, a moment on the east edge lifts both free corners alike. Set `g_east`
#   to 0 and `g_north` to 1: now one settles above the flat position, and the other below.
#
# Fine grids take longer, up to seconds for 25 × 25 nodes with flow along $y$. The picture fades and
# says *Computing…* until it is up to date.
#
# Next: beyond the note, to [plates as they are built](14_built_up_plates.ipynb).
