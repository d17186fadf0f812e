"""Turn what a user gave into a number, or say what is wrong with it."""

import math
from collections.abc import Collection
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from plate_core.model import formula

Array: TypeAlias = NDArray[Any]
SINGLE_ROUNDING = 5e-7  # the share of a value that a few operations in float32 can lose


def number(name: str, value: Any) -> float:
    """A finite real number. Text such as ``"70e9"`` or ``"1/3"`` counts."""
    result = value
    if isinstance(value, str):
        with np.errstate(all="ignore"):
            result = formula.evaluate(formula.parse(name, value, ()), {})
    try:
        if isinstance(result, bool | np.bool_ | complex | np.complexfloating) or np.ndim(result):
            raise TypeError
        result = float(result)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} = {value!r} is not a real number; give one, like 0.5.") from None
    if not math.isfinite(result):
        raise ValueError(f"{name} = {value!r} is not finite; give a finite number.")
    return result


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if (result := number(name, value)) <= 0:
        raise ValueError(f"{name} = {value!r} must be positive; give a number above 0.")
    return result


def within(name: str, value: Any, least: float, most: float) -> float:
    """A number in [least, most]."""
    result = number(name, value)
    if getattr(value, "dtype", None) == np.float32:  # which may have rounded it past a limit
        nearest = float(min(max(result, least), most))
        result = nearest if math.isclose(result, nearest, rel_tol=SINGLE_ROUNDING) else result
    if not least <= result <= most:
        side = f"at least {least:g}" if result < least else f"at most {most:g}"
        raise ValueError(f"{name} = {value!r} is out of range; give {side}.")
    return result


def whole(name: str, value: Any, least: int, most: int, what: str) -> int:
    """A count of `what` in [least, most]."""
    if (result := number(name, value)) != int(result):
        raise ValueError(f"{name} = {value!r} is not a whole number; give a count of {what}.")
    if result < least:
        raise ValueError(f"{name} = {value!r} is too few {what}; give at least {least}.")
    if result > most:
        raise ValueError(f"{name} = {value!r} is past the limit of {most} {what}; ask for fewer.")
    return int(result)


def numbers(name: str, values: Any) -> Array:
    """An array of finite real numbers, of any shape."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length; give a regular array.") from None
    if array.dtype.kind not in "fiu":
        checked = [number(name, item) for item in array.ravel().tolist()]
        return np.reshape(checked, array.shape)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity; give finite numbers.")
    return array.astype(float)


def flag(name: str, value: Any) -> bool:
    """True or False. Text is refused, since "False" would count as true."""
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise ValueError(f"{name} = {value!r} is neither True nor False; give one of them.")
    return bool(value)


def instance(name: str, value: Any, kind: type, example: str) -> None:
    """Insist that an argument is of the right class."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} = {value!r} is not a {kind.__name__}; give {example}.")


def shown(value: Any, hidden: Collection[str] = ()) -> str:
    """A dataclass as the call that makes it, without the fields that have their default."""
    names = (f.name for f in fields(value) if getattr(value, f.name) != f.default)
    listed = (f"{name}={getattr(value, name)!r}" for name in names if name not in hidden)
    return f"{type(value).__name__}({', '.join(listed)})"
