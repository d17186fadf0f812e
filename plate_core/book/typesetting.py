"""Ghost rules as LaTeX that fits a page."""

from collections.abc import Mapping
from typing import Any

import sympy
from IPython.display import Math

from plate_core.book.symbolic import dx, dy, nu


def _written(symbol: Any) -> str:
    name, _, at = symbol.name.rpartition("^")
    return rf"{name[0]}_\mathrm{{{name[2:]}}}^\mathrm{{{at}}}" if name else rf"w_\mathrm{{{at}}}"


def _grouped(formula: Any, values: list[Any]) -> list[tuple[Any, Any]]:
    """The formula as (factor, bracket) pairs, one for each power of dx and dy."""
    groups: dict[Any, Any] = {}
    for value in values:
        cleared = sympy.cancel(formula.diff(value) * (1 - nu**2))  # corner loads divide by it
        for term in sympy.Add.make_args(sympy.expand(cleared)):
            weight, spacing = term.as_independent(dx, dy, as_Add=False)
            groups[spacing] = groups.get(spacing, 0) + weight * value
    pairs = []
    for spacing in sorted(groups, key=lambda spacing: (sympy.count_ops(spacing), str(spacing))):
        whole = sympy.factor(groups[spacing] / (1 - nu**2))
        factor, bracket = whole.as_independent(*values, as_Add=False)
        pairs.append((factor * spacing, bracket))
    assert sympy.cancel(sum(factor * bracket for factor, bracket in pairs) - formula) == 0
    return pairs


def _typeset(formula: Any) -> str:
    names = {symbol: _written(symbol) for symbol in formula.free_symbols - {dx, dy, nu}}
    pieces = []
    for factor, bracket in _grouped(formula, sorted(names, key=str)):
        if factor.is_number:
            pieces.append(sympy.latex(sympy.expand(factor * bracket), symbol_names=names))
        else:
            inner = sympy.latex(bracket, symbol_names=names)
            inner = rf"\left({inner}\right)" if bracket.is_Add else inner
            pieces.append(rf"{sympy.latex(factor)}\, {inner}")
    return " + ".join(pieces).replace("+ -", "-") or "0"


def equations(solution: Mapping[Any, Any], relation: str = "=") -> Any:
    """The formulas, typeset one to a line."""
    lines = (rf"{_written(p)} &\mathrel{{{relation}}} {_typeset(v)}" for p, v in solution.items())
    return Math(r"\begin{aligned}" + r" \\[3pt] ".join(lines) + r"\end{aligned}")
