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
# Every variable of the note, on one panel. Pick a preset, press play, and change what you like. The
# boxes under *Start and loads* take formulas in `x`, `y` and `t`, such as `x^2 * sin(pi*y)`; press
# Enter to apply one. The Python under the picture reproduces whatever you see.

# %% tags=["parameters"]
preset = "flutter"

# %%
import plate_core as pc
from plate_core import book

explorer = pc.explore(preset)
explorer

# %% [markdown]
# Things to try:
#
# - From *flutter*, lower `a1` until the rightmost root leaves the shaded half. Then raise `Nx` and
#   `Ny`: the onset moves, because the grid is coarse.
# - From *note: damped*, set `f` to `sin(3.43*t)` to drive the first mode at resonance.
# - From *edge load*, move the moment from `g_east` to `g_north`.
#
# The panel needs a running kernel. This is a still of it:

# %%
book.still(explorer.picture)
book.show("10_explorer")
print(explorer.scene.verdict)
