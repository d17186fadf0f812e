"""Static deflection under steady loads and flow."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from plate_core.analyses.algebra import factorise
from plate_core.analyses.convergence import relative_change, settle, warn_if_unmet
from plate_core.analyses.threads import one_thread
from plate_core.methods.base import Method, System
from plate_core.model.checks import Array
from plate_core.model.loads import Source
from plate_core.model.plate import Plate, has_flow


class Deflection(NamedTuple):
    system: System
    q: Array
    w: Array


def _deflect(system: System, loads: list[Source]) -> Deflection:
    b, blocks = system.load_vector(loads), [system.block(half)[1] for half in (0, 1)]
    if has_flow(system.plate):
        K = sparse.block_diag(blocks) if sparse.issparse(blocks[0]) else linalg.block_diag(*blocks)
        q = factorise(K + system.flow, definite=False)(b)
    else:
        parts = zip(blocks, (b[half] for half in system.halves), strict=True)
        q = np.concatenate([factorise(K)(part) if part.any() else part for K, part in parts])
    return Deflection(system, q, system.fields(q[None])[0])


@one_thread()
def solve(
    plate: Plate, method: Method, loads: list[Source], rtol: float
) -> tuple[Deflection, float]:
    """The equilibrium, and its relative change from the system before."""

    def change(coarse: Deflection, fine: Deflection) -> float:
        # Convergence is slowest under a point force, which may lie between the output nodes.
        x, y = np.reshape([site for site, _ in loads if not isinstance(site, str)], (-1, 2)).T
        values = (np.append(d.w, d.system.at(d.q[None], x, y)) for d in (coarse, fine))
        return 2 * relative_change(*values)

    answers = (_deflect(system, loads) for system in method.systems(plate, 16))
    answer, error = settle(answers, change, rtol, lambda answer: answer.system.fixed)
    warn_if_unmet(error, rtol, "Spread the load over a smooth patch")
    return answer, error
