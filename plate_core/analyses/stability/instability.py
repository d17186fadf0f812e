"""The onset of flutter or divergence, on bases that grow until it has settled."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from plate_core.analyses.convergence import settle
from plate_core.analyses.running.progress import Progress
from plate_core.analyses.running.threads import one_thread
from plate_core.analyses.stability import crossing
from plate_core.analyses.stability.pencil import MOST_WATCHED, Pencil, ladder
from plate_core.methods.base import Method
from plate_core.model.alerts import warn
from plate_core.model.plate import Plate


class Instability(NamedTuple):
    """The flow `a` at onset, its root there, the growth rate just past it, and modes searched."""

    pencil: Pencil
    a: float
    root: complex
    growth: float
    watched: int


def _growth_past(pencil: Pencil, a: float) -> float:
    """Re s at 1% past onset, or near its peak if the window has closed by then."""
    rates = []
    for excess in (1e-2, 4e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6, 1e-8):
        rates.append(pencil.fastest(a * (1 + excess)).real)
        if rates[-1] < max(rates) > 0 or rates[0] > 0:
            break
    return max(*rates, 0.0)


def _first(pencils: list[Pencil], limit: float, start: float = 0) -> Instability:
    watched = sum(pencil.watched for pencil in pencils)
    a, weakest = min(((crossing.divergence(p), p) for p in pencils), key=lambda pair: pair[0])
    root = 0j
    for pencil in pencils:
        if (found := crossing.flutter(pencil, start, min(a * (1 - 1e-9), limit))) < a:
            a, weakest, root = found, pencil, 1j * pencil.fastest(found * (1 + 1e-9)).imag
    if a > limit:
        return Instability(weakest, math.inf, complex(math.nan, math.nan), 0.0, watched)
    return Instability(weakest, a, root, _growth_past(weakest, a), watched)


def _shift(a: float, b: float) -> float:
    """How far onset `a` is from `b`, either of which may be infinite."""
    if a == b:
        return 0.0
    return abs(a / b - 1) if math.isfinite(a + b) else math.inf


def _change(coarse: Instability, fine: Instability) -> float:
    # A window that is an artefact of the basis stays in place but fades as the basis grows.
    if abs(coarse.growth - fine.growth) > 0.02 * fine.growth:
        return math.inf
    return _shift(coarse.a, fine.a)


def _answers(plate: Plate, method: Method, count: int, limit: float) -> Iterator[Instability]:
    rungs = ladder(plate, method, count)
    rough = next(rungs)
    with Progress("onset: bases") as progress:
        for index, pencils in enumerate(chain([rough], rungs) if rough[0].modal.exact else rungs):
            answer = _first(pencils, limit)
            progress.advance()
            if index == 0 and not answer.pencil.modal.exact:
                # The rough basis only has to confirm this answer, so it looks nowhere else.
                start = 0.99 * answer.a if math.isfinite(answer.a) else 0
                yield _first(rough, min(1.01 * answer.a, limit), start)
            yield answer


@one_thread()
def _settle(plate: Plate, method: Method, count: int, limit: float) -> tuple[Instability, float]:
    answers = _answers(plate, method, count, limit)
    return settle(answers, _change, method.settled(plate), lambda answer: answer.pencil.modal.exact)


def solve(plate: Plate, method: Method, count: int, limit: float) -> Instability:
    """The least multiple of the plate's flow that is unstable."""
    answer, moved = _settle(plate, method, count, limit)
    if moved > method.settled(plate):
        reached = f"moved by {moved:.1e}" if math.isfinite(moved) else "differs in strength"
        warn(
            f"The onset did not settle: with {answer.watched} modes, a = {answer.a:.6g} {reached} "
            "from the basis before. Weak instabilities are this sensitive; damping removes them."
        )
    return answer


def error(plate: Plate, method: Method, a: float, count: int, limit: float) -> float:
    """The relative distance of onset `a` from one found with a finer basis and more modes."""
    exact, moved = _settle(plate, method.reference(10), min(2 * count, MOST_WATCHED), limit)
    return _shift(a, exact.a) + moved


@one_thread()
def divergence(plate: Plate, method: Method, count: int, limit: float) -> float:
    """The least multiple of the plate's flow below `limit` that diverges."""
    least = (min(map(crossing.divergence, rung)) for rung in ladder(plate, method, count))
    answers = (a if a < limit else math.inf for a in least)
    a, moved = settle(answers, _shift, method.settled(plate), lambda _: False)
    if moved > method.settled(plate):
        warn(f"The divergence did not settle: it moved by {moved:.1e} from the basis before.")
    return a
