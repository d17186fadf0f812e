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
# # The cantilevered plate
#
# Clamp one edge of a thin rectangular plate and leave the other three free. How does it ring when
# struck, how far does it bend under load, and in what wind does it start to flap?
#
# These notebooks answer that, starting from Benjamin Brown's technical note
# [*Cantilevered, Rectangular Plate Dynamics by Finite Difference Methods*](https://arxiv.org/abs/2110.03503),
# which we call "the note". You need calculus, a little linear algebra and some NumPy, but nothing
# about plates, and you do not need the note at hand.
#
# Read in the order below, which is not quite that of the numbers. Each lesson ends with exercises,
# whose answers are folded away. Each notebook runs by itself: in JupyterLab, choose
# **Run ▸ Run All Cells** to wake its sliders.
#
# ## Part one: the note
#
# The note's plate is uniform and linear, and feels a flow through one simple term. This part stands
# by itself.
#
# | Learn the method | |
# |:--|:--|
# | [1. Setup](01_setup.ipynb) | Where the equation comes from, its stencil, and a first run |
# | [2. Ghost points](02_ghost_points.ipynb) | Edge conditions, from a beam to a corner |
# | [11. Build the solver](11_build_the_solver.ipynb) | Write the whole method in plain NumPy |
# | [3. Conservative energy](03_conservative_energy.ipynb) | What the grid conserves exactly |
# | [4. Damped energy](04_damped_energy.ipynb) | Two kinds of damping |
# | [5. Flow cases](05_flow_cases.ipynb) | Flutter and divergence, and where they begin |
# | [6. Edge loads](06_edge_loads.ipynb) | Moments and shears, against exact solutions |
# | [7. Modes and convergence](07_modes_and_convergence.ipynb) | How wrong a grid is, and the cure |
#
# | Use it | |
# |:--|:--|
# | [8. Your own plate](08_your_own_plate.ipynb) | SI units in; hertz, deflection and stress out |
# | [9. Flutter maps](09_flutter_maps.ipynb) | Onset against shape, flow angle and damping |
# | [10. Explorer](10_explorer.ipynb) | A control for every variable of the note |
#
# ## Part two: beyond the note
#
# The note's motive is a plate that flutters in a wind and gives electric power. This part adds what
# that takes, one thing at a time.
#
# | Toward a harvester | |
# |:--|:--|
# | [14. Built-up plates](14_built_up_plates.ipynb) | Layers, fibres, patches and masses |
# | [15. The harvester](15_harvester.ipynb) | From shaking to volts and milliwatts |
# | [16. Real air](16_real_air.ipynb) | Why a flag flaps, and in what wind |
# | [17. Past onset](17_limit_cycle.ipynb) | The limit cycle, and the power in it |
#
# ## Appendices
#
# | Look it up | |
# |:--|:--|
# | [12. Errata](12_errata.ipynb) | Slips in the note, as printed and as corrected |
# | [13. Bibliography](13_bibliography.ipynb) | Sources, and how to cite this book |
#
# ## A first picture
#
# To check that all is working, here is a *mode*: a shape in which the plate can vibrate at a single
# frequency. Modes are numbered from the slowest.

# %% tags=["parameters"]
mode = 4

# %%
import plate_core as pc
from plate_core import book

modes = pc.modes(pc.Plate(), count=max(mode, 12))
modes.plot(book.panels(height=3.2), mode=mode)
book.show("00_a_mode", alt="A map of one vibration mode of a square plate clamped on the left.")

# %%
book.Sliders(lambda ax, mode: modes.plot(ax, mode), mode=(1, 12, 1, 4))

# %% [markdown]
# Next: [the model](01_setup.ipynb).
