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
# These notebooks answer that, starting from Benjamin Brown's technical note *Cantilevered,
# Rectangular Plate Dynamics by Finite Difference Methods* (arXiv:2110.03503). You do not need the
# note at hand. Each notebook runs by itself: choose **Run ▸ Run All Cells** to wake its sliders.
#
# | Learn the method | |
# |:--|:--|
# | [1. Setup](01_setup.ipynb) | The model, the stencil and a first run |
# | [2. Ghost points](02_ghost_points.ipynb) | The edge conditions, derived live; errata |
# | [3. Conservative energy](03_conservative_energy.ipynb) | What the scheme conserves exactly |
# | [4. Damped energy](04_damped_energy.ipynb) | Two kinds of damping |
# | [5. Flow cases](05_flow_cases.ipynb) | Flutter and divergence, and where they begin |
# | [6. Edge loads](06_edge_loads.ipynb) | Moments and shears, against exact solutions |
# | [7. Modes and convergence](07_modes_and_convergence.ipynb) | How wrong a grid is, and the cure |
#
# | Use it | |
# |:--|:--|
# | [8. Your own plate](08_your_own_plate.ipynb) | SI units in; hertz, deflection and stress out |
# | [9. Flutter maps](09_flutter_maps.ipynb) | Onset against shape, flow angle and damping |
# | [10. Explorer](10_explorer.ipynb) | A control for every variable |
#
# To check that all is working, here is one way in which a plate likes to vibrate.

# %% tags=["parameters"]
mode = 4

# %%
import plate_core as pc
from plate_core import book

modes = pc.modes(pc.Plate(), count=max(mode, 12))
modes.plot(book.panels(height=3.2), mode=mode)
book.show("00_a_mode")

# %%
book.Sliders(lambda ax, mode: modes.plot(ax, mode), mode=(1, 12, 1, 4))
