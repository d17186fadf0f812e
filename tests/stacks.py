"""Built-up plates, and the exact beam that they become when every ν is zero."""

from dataclasses import replace

import numpy as np
from scipy import linalg
from scipy.optimize import brentq

import plate_core as pc

STEEL = pc.Material(E=200e9, nu=0.3, density=7850)
GRAPHITE = pc.Material(E=98e9, nu=0.28, density=1520, E2=7.9e9, G=5.6e9)
BRASS, PZT = pc.Material(105e9, 0.34, 9000), pc.Material(66e9, 0.35, 7800)
MATERIALS = [STEEL, GRAPHITE, PZT, pc.Material(3e9, 0.38, 1200)]


def graphite(*angles, **others):
    """The lay-up [angles]s of the wind-tunnel plates."""
    plies = [pc.Layer(GRAPHITE, 0.134e-3, angle=angle) for angle in angles + angles[::-1]]
    return pc.Plate.from_layers(0.305, 0.0762, plies, **others)


def stepped(**others):
    """1 × 0.2, with D = mass = 1 past x = 0.4, and twice as thick before it."""
    sheet = pc.Material(E=12e9, nu=0, density=1e3)
    layers = [pc.Layer(sheet, 1e-3), pc.Layer(sheet, 1e-3, x=(0, 0.4))]
    return pc.Plate.from_layers(1, 0.2, layers, **others)


STEPPED = [(0.4, 8, 2), (0.6, 1, 1)]


def flapper(R, past, wiring="parallel", L=None):
    """A steel strip with two piezoelectric patches, in `past` times the flow of its onset."""
    ceramic = replace(PZT, d31=-190e-12, permittivity=1769)
    patch, circuit = pc.Layer(ceramic, 5e-5, x=(0.04, 0.07)), pc.Circuit(R, wiring, L)
    layers = [patch, pc.Layer(STEEL, 1e-4), patch]
    plate = pc.Plate.from_layers(0.1, 0.025, layers, k0=20, circuit=circuit)
    return replace(plate, a1=past * pc.onset(plate).a)


def seeded(seed):
    rng = np.random.default_rng(seed)
    Lx, Ly = 0.3, 0.3 * 4 ** rng.uniform(-1.2, 0.4)

    def layer(x=None):
        angle = rng.choice([0, 45, 90, rng.uniform(-90, 90)])
        return pc.Layer(MATERIALS[rng.integers(4)], rng.uniform(1e-4, 6e-4), x, angle)

    layers = [layer() for _ in range(rng.integers(1, 4))]
    layers += [layer(np.sort(rng.uniform(0, Lx, 2)) * [seed % 2, 1])] * (seed % 3 > 0)
    whole = pc.Plate.from_layers(Lx, Ly, layers).mass * Lx * Ly
    x, y = rng.choice([Lx, *rng.uniform(0, Lx, 2)]), rng.choice([0, Ly / 2, rng.uniform(0, Ly)])
    masses = [(x, y, whole * 10 ** rng.uniform(-1.5, 0.3))] * (seed % 3 < 2)
    return pc.Plate.from_layers(Lx, Ly, layers, masses=masses)


def transfer(pieces, omega, k0=0, a1=0):
    """From (w, w', D w'', (D w'')') at the clamp to the tip, through (length, D, mass)."""
    total = np.eye(4)
    for length, D, mass in pieces:
        slope = np.diag([1, 1 / D, 1], 1) + 0j
        slope[3, :2] = mass * omega**2 - 1j * k0 * omega, -a1
        total = linalg.expm(slope * length) @ total
    return total


def beam_frequencies(pieces, count, tip_mass=0):
    def determinant(omega):
        tip = transfer(pieces, omega).real
        return np.linalg.det([tip[2, 2:], tip[3, 2:] + tip_mass * omega**2 * tip[0, 2:]])

    trials = np.linspace(0.5, 14, 120) ** 2
    brackets = np.flatnonzero(np.diff(np.sign([determinant(omega) for omega in trials])))
    return np.array([brentq(determinant, *trials[k : k + 2]) for k in brackets[:count]])
