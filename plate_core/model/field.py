"""A quantity that may vary over the plate and in time, however the user wrote it."""

import ast
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from plate_core.model import formula
from plate_core.model.checks import Array, number
from plate_core.model.plate import Plate

FieldLike: TypeAlias = float | str | Callable[..., Any]
_COORDINATES = ("x", "y", "t")


@dataclass(frozen=True)
class Field:
    """A number, formula or function, with the coordinates that it depends on."""

    name: str
    source: FieldLike
    rule: ast.expr | Callable[..., Any]
    arguments: tuple[str, ...]

    @classmethod
    def of(cls, name: str, source: FieldLike) -> "Field":
        if callable(source):
            return cls(name, source, source, _arguments(name, source))
        if isinstance(source, str):
            tree = formula.parse(name, source, (*_COORDINATES, "Lx", "Ly"))
            return cls(name, source, tree, tuple(formula.names(tree) & set(_COORDINATES)))
        if isinstance(source, np.ndarray | list | tuple) and np.shape(source):
            raise ValueError(f"{name} is an array; give a number, a formula or a function.")
        return cls(name, source, ast.Constant(number(name, source)), ())

    @property
    def is_zero(self) -> bool:
        return isinstance(self.rule, ast.Constant) and self.rule.value == 0

    @property
    def varies_in_time(self) -> bool:
        return "t" in self.arguments

    def separate(self) -> list[tuple["Field", "Field"]] | None:
        """The field as a sum of (space factor) × (time factor), where that can be seen."""
        one = Field.of(self.name, 1)
        if not self.varies_in_time:
            return [(self, one)]
        if self.arguments == ("t",):
            return [(one, self)]
        if callable(self.rule) or (terms := formula.separate(self.rule)) is None:
            return None
        return [
            (
                replace(self, rule=space, arguments=("x", "y")),
                replace(self, rule=time, arguments=tuple(formula.names(time) & {"t"})),
            )
            for space, time in terms
        ]

    def sample(self, plate: Plate, x: Any, y: Any, t: Any) -> Array:
        """Values indexed [time, ...], for a list of times and broadcastable x and y."""
        t = np.atleast_1d(np.asarray(t, dtype=float))
        shape = np.broadcast_shapes(np.shape(x), np.shape(y))
        with np.errstate(all="ignore"):
            if callable(self.rule):
                x, y = np.broadcast_arrays(x, y)
                values = np.array([self._call(self.rule, x, y, now) for now in t.tolist()])
            else:
                known = {"x": x, "y": y, "t": t.reshape(-1, *[1] * len(shape))}
                values = formula.evaluate(self.rule, known | {"Lx": plate.Lx, "Ly": plate.Ly})
        finite = np.isfinite(values)
        if not finite.all():
            when = t[np.argwhere(~np.broadcast_to(finite, (len(t), *shape)))[0][0]]
            where = f"at t = {when:g}" if self.varies_in_time else "somewhere on the plate"
            raise ValueError(
                f"{self.name} = {self.source!r} is NaN or infinite {where}; "
                "look for a division by zero, or a root or logarithm of a negative number."
            )
        return np.broadcast_to(values, (len(t), *shape))

    def _call(self, function: Callable[..., Any], x: Array, y: Array, t: float) -> Array:
        arguments = [{"x": x, "y": y, "t": t}[name] for name in self.arguments]
        try:
            values = np.asarray(function(*arguments))
        except (TypeError, ValueError):
            # Functions written with math.sin or `if` take one point at a time.
            values = np.array(np.vectorize(function, otypes=[object])(*arguments).tolist())
        if values.dtype.kind not in "fiub" or values.shape not in ((), x.shape):
            raise ValueError(
                f"{self.name} returned {values.dtype} values of shape {values.shape}; "
                f"return one real number, or an array shaped like x, {x.shape}."
            )
        return np.broadcast_to(values.astype(float), x.shape)


def _arguments(name: str, function: Callable[..., Any]) -> tuple[str, ...]:
    """Which coordinates to pass: by their names where those are x, y, t, else by position."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return ("x", "y")
    if any(p.kind is p.VAR_POSITIONAL for p in parameters):
        return _COORDINATES
    words = tuple(
        p.name.lower()
        for p in parameters
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        and (p.default is p.empty or p.name in _COORDINATES)
    )
    if set(words) <= set(_COORDINATES):
        return words
    if len(words) in (2, 3):
        return _COORDINATES[: len(words)]
    raise ValueError(
        f"{name} is a function of ({', '.join(words)}); make it take (x, y) or (x, y, t), "
        "or name its arguments x, y and t."
    )
