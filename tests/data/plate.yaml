# An aluminium plate
Lx: 0.25
Ly: 0.12
thickness: 2e-3
E: 70e9
nu: 0.33
density: 2700
tip_force: -2.5
