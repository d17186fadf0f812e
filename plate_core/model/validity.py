"""Where the plate's theories end. Mostly, only a plate of known thickness can be judged."""

import math

import numpy as np

from plate_core.model.alerts import warn
from plate_core.model.checks import Array
from plate_core.model.plate import THIN_LIMIT, Plate

# Of the length. The exact elastica under a tip force then deflects 2% less than linear theory.
LARGEST_DEFLECTION = 0.15
LARGEST_STIFFENING = 0.1
# The cubic model is then 0.4% from the exact elastica in a cycle, and 3% under a steady tip force.
LARGEST_ANGLE = 0.6
LARGEST_TILT = 0.2  # under an edge moment, which then bends a strip 2% less than a true couple
TYPICAL_THICKNESS = 0.01  # of the shorter side


def _stiffening(plate: Plate, twist: float, thickness: float) -> float:
    """Twisting stretches a plate. A strip of width b and length L stiffens by the share
    (1 + ν) (b twist / (L thickness))² / 60.
    """
    slenderness = min(plate.Ly / plate.Lx, plate.Lx / plate.Ly)
    return (1 + plate.nu) * (slenderness * min(twist / thickness, 1e30)) ** 2 / 60


def warn_if_too_large(plate: Plate, peak: float, twist: float) -> None:
    """`peak` is the largest deflection, and `twist` the largest gap between the free corners."""
    if plate.thickness is None:
        return
    stiffening = _stiffening(plate, twist, plate.thickness)
    if peak > LARGEST_DEFLECTION * plate.Lx:
        problem = (
            f"The deflection reaches {peak:.3g}, or {peak / plate.Lx:.3g} times the length; linear "
            f"theory holds to about {LARGEST_DEFLECTION:g} times"
        )
    elif stiffening > LARGEST_STIFFENING:
        problem = (
            f"The free end twists by {twist / plate.thickness:.3g} thicknesses, which stretches a "
            f"real plate and stiffens it by about {stiffening:.0%}; linear theory leaves that out"
        )
    else:
        return
    warn(f"{problem}. Check the units of the material and the loads, or lower the loads.")


def twist(tip: Array) -> float:
    """How far the free end w[time, y] is from level: the largest gap between its corners.

    Poisson's ratio curls every bent plate a little. So a curl counts only where it makes up most of
    the motion.
    """
    curl = np.ptp(tip, axis=1).max()
    return float(curl if curl > np.abs(tip).max() / 2 else np.abs(tip[:, -1] - tip[:, 0]).max())


def warn_if_beyond_cubic(plate: Plate, slope: float, twist: float) -> None:
    """`slope` is the largest |∇w|, and `twist` is as above."""
    if (angle := math.asin(min(slope, 1))) > LARGEST_ANGLE:
        warn(
            f"The plate turns through {angle:.2f} rad, but the cubic model holds to about "
            f"{LARGEST_ANGLE:g} rad; its error is up to 3% there, and grows fast. Lower the flow "
            "or the loads."
        )
    thickness = plate.thickness or TYPICAL_THICKNESS * min(plate.Lx, plate.Ly)
    if (stiffening := _stiffening(plate, twist, thickness)) > LARGEST_STIFFENING:
        guessed = "" if plate.thickness else f" (taken as {thickness:.3g}, since none was given)"
        warn(
            f"The plate twists by {twist / thickness:.3g} thicknesses{guessed}, which would "
            f"stretch and stiffen it by about {stiffening:.0%}. The model has no stretching, so it "
            "holds only for nearly cylindrical motion; a real plate would move less."
        )


def warn_if_moments_tilt(slope: float) -> None:
    """A moment does its work on the slope sin θ, where a true couple would on the angle θ."""
    if slope > LARGEST_TILT:
        warn(
            "An edge moment acts as a pair of vertical forces, so it weakens as the edge turns. At "
            f"this slope of {slope:.2f}, a true couple would do up to "
            f"{1 / math.sqrt(1 - slope**2) - 1:.0%} more. Lower the loads, or allow for that."
        )


def warn_if_too_short(plate: Plate, omega: float, what: str) -> None:
    """Bending waves of frequency ω have the half-wave π (D / (mass ω²))^¼."""
    if plate.thickness is None or not omega > 0:
        return
    waves = min(
        math.pi * (s.D.diagonal()[:2].prod() / s.mass**2) ** 0.125 / math.sqrt(omega) / s.thickness
        for s in plate.stretches
        if s.thickness
    )
    if waves < 1 / THIN_LIMIT:
        limit = omega * (waves * THIN_LIMIT) ** 2 / (2 * math.pi)
        warn(
            f"{what} has a half-wave of only {waves:.2g} thicknesses, too short for thin-plate "
            f"theory, which needs {1 / THIN_LIMIT:.0f}. Above {limit:.4g} Hz, frequencies come out "
            "2% or more too high; stay below that, or use a thick-plate model."
        )
