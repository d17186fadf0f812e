"""What notebook 17 says of the limit cycle."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import plate_core as pc
from plate_core.book import cycles

PLATE = pc.Plate(k0=4, a1=150)
AIR_K0 = 2 * 0.005 * 320


def harvester(R, speed=0):
    pzt = pc.Material(E=66e9, nu=0.35, density=7800, d31=-190e-12, permittivity=1800)
    patch = pc.Layer(pzt, 0.2e-3, x=(0, 0.06))
    stack = [patch, pc.Layer(pc.Material(70e9, 0.33, 2700), 0.4e-3), patch]
    air = {"k0": AIR_K0, "a1": AIR_K0 * speed}
    return pc.Plate.from_layers(0.3, 0.1, stack, damping_ratio=0.005, circuit=pc.Circuit(R), **air)


@pytest.fixture(scope="module")
def cycle():
    return pc.limit_cycle(PLATE)


@pytest.fixture(scope="module")
def flapping():
    return pc.limit_cycle(harvester(5e3, 950))


def test_the_portrait_is_a_clockwise_loop_of_the_free_ends_motion(cycle):
    w, v = cycles.portrait(Figure().add_subplot(), cycle).lines[0].get_data()
    assert w == pytest.approx(cycle.at(1, 0.5), abs=1e-9)
    assert v[1:-1] == pytest.approx(np.gradient(w, cycle.t)[1:-1], abs=0.01)
    assert np.trapezoid(v, w) > 0


def test_below_onset_the_portrait_is_a_point():
    ax = cycles.portrait(Figure().add_subplot(), pc.limit_cycle(replace(PLATE, a1=120)))
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[0, 0]]]


def test_the_bend_runs_to_the_free_end_which_draws_back_as_it_swings(cycle):
    wave = np.fft.rfft(cycle.at(np.linspace(0.3, 1, 8), 0.5)[:-1], axis=0)[1]
    assert (np.diff(np.unwrap(np.angle(wave))) < 0).all()
    ends = np.array([cycle.run.position(t)[:, len(cycle.run.y) // 2, -1] for t in cycle.t])
    assert np.corrcoef(1 - ends[:, 0], ends[:, 2] ** 2)[0, 1] > 0.99


def test_a_larger_swing_loses_energy_overshoots_and_comes_back(cycle):
    w0, v0 = 1.5 * cycle.run.w[0], 1.5 * cycle.run.v[0]
    run = pc.simulate(PLATE, w0=w0, v0=v0, tf=8 * cycle.period, ns=801, rtol=1e-2, nonlinear=True)
    sizes = abs(cycles.tip(run)[0][:-1]).reshape(8, -1).max(axis=1) / cycle.amplitude
    assert run.budget.flow_work[100] < run.budget.damping_loss[100]
    assert 0.9 < sizes.min() < 0.97 < sizes[-1] < 1.01


def test_the_unrefined_branch_is_near_enough_to_draw(cycle):
    assert cycles.branch_with(PLATE, 150).amplitude[-1] == pytest.approx(cycle.amplitude, rel=0.01)


def test_bending_alone_gives_a_little_over_twice_the_amplitude():
    branch = cycles.branch_with(PLATE, 143, inertia=False, turning=False)
    full = pc.limit_cycle(replace(PLATE, a1=143))
    assert branch.stable.all() and 2 < branch.amplitude[-1] / full.amplitude < 2.4
    assert branch.onset == pytest.approx(138.15, abs=0.05)


def test_under_a_vertical_pressure_inertia_bends_the_branch_backward():
    branch = cycles.branch_with(PLATE, 150, turning=False)
    assert (np.diff(branch.a) < 0).all() and not branch.stable.any()


def test_the_flows_work_is_lost_mostly_to_the_air_and_a_hundredth_is_harvested(flapping):
    lines = cycles.accounts(flapping).data.splitlines()[2:]
    work, loss, harvest = (float(line.split("|")[2]) for line in lines)
    assert work == pytest.approx(loss + harvest, abs=0.015) and 0.01 < harvest / work < 0.013
    run = flapping.run
    squared = np.trapezoid(np.trapezoid(np.trapezoid(run.v**2, run.x), run.y), run.t)
    assert 0.5 < 1e3 * AIR_K0 * squared / loss < 1


def test_the_harvesters_slope_is_beyond_piston_theory(flapping):
    slope = abs(np.gradient(flapping.w, flapping.run.x, axis=2)).max()
    assert 950 * slope / 320 == pytest.approx(1, abs=0.2)


def test_the_best_resistor_damps_two_modes_unequally_and_lowers_the_onset(flapping):
    shorted, best, opened = (pc.onset(harvester(R)).a for R in (150, 5e3, 150e3))
    assert best < 0.95 * shorted < shorted < opened
    assert all(pc.limit_cycle(harvester(R, 950)).power < flapping.power for R in (1.5e3, 15e3))
    roots = (pc.spectrum(harvester(R), count=4) for R in (150, 5e3))
    before, after = (sorted(s[s.imag > 1], key=np.imag) for s in roots)
    first, *higher = np.real(np.subtract(before[:3], after[:3]))
    assert max(higher) > 5 * first > 0
