"""Limit cycles and their branches. Sources of the values are in docs/validation.md."""

from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import trapezoid
from stacks import BRASS, PZT, flapper
from support import gap

import plate_core as pc
from plate_core.analyses.nonlinear import branch, levels
from plate_core.analyses.nonlinear.cubic import ALL_TERMS

STRIP, SQUARE = pc.Plate(nu=0, Ly=0.25, k0=1), pc.Plate(k0=1)


@cache
def cycle(plate, a1):
    return pc.limit_cycle(replace(plate, a1=a1))


@pytest.mark.parametrize(
    ("plate", "a1", "amplitude", "omega"),
    [
        (STRIP, 140, 0.07539, 23.9236),
        (STRIP, 150, 0.13463, 24.7079),
        (STRIP, 170, 0.19394, 26.1944),
        (SQUARE, 135, 0.10241, 23.4536),
        (SQUARE, 140, 0.13381, 23.8509),
        (SQUARE, 150, 0.17650, 24.6214),
    ],
)
def test_the_reference_cycles(plate, a1, amplitude, omega):
    found = cycle(plate, a1)
    assert (found.amplitude, found.omega) == pytest.approx((amplitude, omega), rel=1e-3)
    assert found.exists and found.stable and 0 < found.error < 1e-3 and found.power == 0
    assert found.at(1, plate.Ly / 2)[[0, 50, -1]] == pytest.approx(
        found.amplitude * np.array([1, -1, 1]), rel=1e-5
    )


def test_the_steepest_reference_cycle_warns():
    with pytest.warns(pc.PlateWarning, match="turns through 0.61 rad"):
        found = cycle(STRIP, 190)
    assert (found.amplitude, found.omega) == pytest.approx((0.22800, 27.5911), rel=1e-3)


@pytest.mark.parametrize("plate", [replace(SQUARE, a1=150), flapper(3e4, past=1.1)])
def test_the_error_covers_the_distance_from_a_finer_cycle(plate):
    rough, fine = pc.limit_cycle(plate), pc.limit_cycle(plate, rtol=1e-4)
    assert fine.error < rough.error
    for name in ("amplitude", "omega", "power"):
        assert getattr(rough, name) == pytest.approx(getattr(fine, name), rel=rough.error, abs=0)


def test_marching_reaches_the_cycle_from_inside():
    found = cycle(replace(SQUARE, k0=8), 200)
    run = pc.simulate(found.plate, w0=found.w[0] / 2, tf=3, ns=3001, rtol=1e-2, nonlinear=True)
    tip, last = run.at(1, 0.5), run.t > 3 - found.period
    assert np.abs(tip[run.t < found.period]).max() < 0.9 * found.amplitude
    assert np.abs(tip[last]).max() == pytest.approx(found.amplitude, rel=1e-3)
    assert np.interp(run.t[last] - found.period, run.t, tip) == pytest.approx(
        tip[last], abs=2e-3 * found.amplitude
    )


@pytest.mark.parametrize(
    "plate",
    [
        flapper(1e4, past=1.1),
        flapper(2e4, past=1.1, wiring="series", L=100),
        flapper(np.inf, past=1.1),
    ],
    ids=["resistor", "tuned", "open"],
)
def test_over_a_period_the_flows_work_is_damped_or_harvested(plate):
    found = pc.limit_cycle(plate)
    run, harvest = found.run, found.power * found.period
    assert found.stable and np.abs(run.voltage).max() > 1
    assert harvest == pytest.approx(trapezoid(run.voltage**2, run.t) / plate.circuit.R, rel=1e-9)
    flow, loss = run.budget.flow_work[-1], run.budget.damping_loss[-1]
    assert flow == pytest.approx(loss + harvest, rel=1e-6)
    assert harvest > 0.01 * flow or np.inf == plate.circuit.R
    assert np.abs(run.budget.residual).max() < 1e-3 * run.energy.max()


def test_near_onset_the_multipliers_are_those_of_the_flat_plate_twisting_included():
    plate = pc.Plate(k0=1, k1=0.01)
    plate = replace(plate, a1=1.0005 * pc.onset(plate).a)
    found, roots = pc.limit_cycle(plate, rtol=0.05), pc.spectrum(plate, count=6)
    assert "antisymmetric" in pc.modes(plate).symmetry
    for factor in np.exp(roots[roots.real < 0] * found.period):
        assert np.abs(found.multipliers - factor).min() < 0.01
    # A small cycle attracts twice as fast as the flat plate repels.
    assert np.log(found.multipliers[0].real) == pytest.approx(
        -2 * roots.real.max() * found.period, rel=0.05
    )


@settings(max_examples=4)
@given(*[st.floats(-3, 3).map(lambda power: 10**power)] * 3)
def test_any_units_give_the_same_cycle(length, D, mass):
    rate, unit = (D / mass) ** 0.5 / length**2, cycle(SQUARE, 140)
    found = pc.limit_cycle(
        pc.Plate(length, length, D, mass=mass, k0=mass * rate, a1=140 * D / length**3)
    )
    assert found.amplitude / length == pytest.approx(unit.amplitude, rel=1e-6)
    assert found.omega / rate == pytest.approx(unit.omega, rel=1e-6)


@pytest.mark.parametrize(
    "plate",
    [SQUARE, replace(SQUARE, a1=128.4), pc.Plate(a1=100), pc.Plate(Ly=2, k0=0.1, a1=118)],
    ids=["still", "just below", "undamped", "between two windows"],
)
def test_below_onset_there_is_none(plate):
    found = pc.limit_cycle(plate)
    assert not found.exists and found.amplitude == found.power == 0
    assert "below its onset" in repr(found)
    with pytest.raises(ValueError, match="no cycle to show"):
        found.plot()


@pytest.mark.parametrize(("a1", "why"), [(-8, "diverges"), (300, "turn back, or grow too steep")])
def test_an_unstable_plate_with_no_cycle_says_why(a1, why):
    with pytest.warns(pc.PlateWarning, match=why):
        found = cycle(SQUARE, a1)
    assert not found.exists and not found.stable and np.isnan(found.amplitude)


def test_a_backward_branch_gives_an_unstable_cycle_below_onset_and_it_twists():
    with pytest.warns(pc.PlateWarning) as caught:
        found = pc.limit_cycle(pc.Plate(Ly=2, k0=0.1, a1=82))
    said = " ".join(str(each.message) for each in caught)
    assert "below its onset, but a disturbance" in said and "twists by" in said
    assert found.exists and not found.stable and abs(found.multipliers[0]) > 1.01


def test_the_branch_holds_the_cycles_and_starts_as_a_square_root():
    found = pc.bifurcation(replace(SQUARE, a1=3), up_to=140)
    assert found.a[0] == found.onset == pytest.approx(pc.onset(SQUARE).a, rel=1e-4)
    assert found.a[-1] == pytest.approx(140) and (np.diff(found.a) > 0).all()
    assert np.interp([135, 140], found.a, found.amplitude**2) ** 0.5 == pytest.approx(
        [0.10241, 0.13381], rel=1e-3
    )
    assert found.stable.all() and found.error.max() < 1e-3 and found.amplitude[0] == 0
    excess = (found.a[3:6] - found.onset) / found.amplitude[3:6] ** 2
    assert gap(excess, excess[0]) < 0.02


def test_the_branch_goes_round_a_fold_and_is_drawn_in_parts():
    with pytest.warns(pc.PlateWarning) as caught:
        found = pc.bifurcation(SQUARE, up_to=400, rtol=0.1)
    assert any("short of up_to = 400" in str(each.message) for each in caught)
    fold = found.a.argmax()
    assert found.a[-1] < found.a[fold] - 1
    assert found.stable[:fold].all() and not found.stable[fold + 1 :].any()
    lines = {line.get_label(): line for line in found.plot().lines}
    drawn = {name: np.isfinite(line.get_ydata()) for name, line in lines.items()}
    assert lines["unstable cycle"].get_linestyle() == "--" and not drawn["stable cycle"][-1]
    assert drawn["unstable cycle"].tolist() == (~found.stable).tolist()
    assert drawn["too steep"].tolist() == (found.angle > 0.6).tolist()


def test_a_sharp_fold_does_not_stop_the_search():
    plate = pc.Plate(Ly=2.5, k0=1, a1=140)
    birth = branch.nearest_onset(levels.start(plate, pc.Ritz())[1], 1, 10)
    steps = branch.follow(levels.first_level(birth, ALL_TERMS).equation, 2, birth, 0.1)
    flows = 140 * np.array([each.a for each in islice(steps, 30)])
    assert 175 < flows.max() < 176 and flows[-1] < flows.max() - 1


def test_a_cycle_off_the_onsets_branch_is_found_and_a_run_stays_on_it():
    found = pc.limit_cycle(pc.Plate(Ly=1.5, k0=1, a1=150))
    start = {"w0": found.w[0], "v0": found.run.v[0], "tf": found.period, "ns": len(found.t)}
    run = pc.simulate(found.plate, **start, rtol=1e-2, nonlinear=True)
    assert found.stable and found.amplitude > 0.1 and gap(run.w, found.w) < 2e-3


def test_a_resistor_that_hardly_damps_still_gives_a_cycle():
    patch = pc.Layer(replace(PZT, d31=-190e-12, permittivity=1769), 0.26e-3, x=(0, 0.02))
    layers, circuit = [patch, pc.Layer(BRASS, 0.14e-3), patch], pc.Circuit(100, "series")
    found = pc.limit_cycle(pc.Plate.from_layers(0.0508, 0.0318, layers, circuit=circuit, a1=46133))
    assert found.run.budget.flow_work[-1] == pytest.approx(found.power * found.period, rel=1e-4)


def test_a_steep_branch_ends_where_asked_and_at_the_cycle_found_directly():
    plate = pc.Plate(k0=1, a1=32.915, a2=-32.915)
    with pytest.warns(pc.PlateWarning) as caught:
        found, last = pc.bifurcation(plate, 32.915 * 2**0.5, rtol=0.1), pc.limit_cycle(plate)
    assert not any("short of" in str(each.message) for each in caught)
    assert found.amplitude[-1] == pytest.approx(last.amplitude, rel=1e-2)


def test_the_film_loops_without_a_pause():
    found = cycle(SQUARE, 140)
    times = found.animate().times
    assert np.diff([*times, found.period]) == pytest.approx(times[1]) and len(found.t) == 101


def test_a_harvesters_branch_ends_at_its_cycle():
    plate = flapper(3e4, past=1.03)
    found, last = pc.bifurcation(plate, plate.a1, rtol=1e-2), pc.limit_cycle(plate)
    assert found.power[-1] == pytest.approx(last.power, rel=1e-2)
    assert (np.diff(found.power) > 0).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pc.limit_cycle(pc.Plate(a1=140)), "no damping.*give it k0"),
        (lambda: pc.limit_cycle(replace(SQUARE, a1=140), pc.Grid()), "Grid.*use Ritz"),
        (lambda: pc.limit_cycle(SQUARE, rtol=0), "rtol"),
        (lambda: pc.limit_cycle("plate"), "plate"),
        (lambda: pc.bifurcation(pc.Plate(), 140), "no damping"),
        (lambda: pc.bifurcation(SQUARE, 100), "up_to = 100.*128.5"),
        (lambda: pc.bifurcation(SQUARE, np.inf), "up_to"),
        (lambda: pc.bifurcation(SQUARE, 50, direction=(-1, 0)), "diverges"),
        (lambda: pc.bifurcation(SQUARE, 129).plot(quantity="speed"), "quantity"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
