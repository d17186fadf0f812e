"""Calling one function at many points, here or on an executor, without losing any result."""

import os
import socket
import traceback
import warnings
from collections.abc import Callable, Generator
from concurrent.futures import Executor, as_completed
from typing import Any, NamedTuple


class Outcome(NamedTuple):
    """What one call gave. Errors travel as text, since not every exception survives the trip."""

    value: Any = None
    error: str | None = None
    trace: str = ""
    warned: tuple[tuple[type[Warning], str], ...] = ()


def _failure(error: BaseException) -> Outcome:
    trace = "".join(traceback.format_exception(error))
    return Outcome(error=f"{type(error).__name__}: {error}", trace=trace)


def _process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


def _attempt(function: Callable[..., Any], point: dict[str, Any]) -> Outcome:
    try:
        return Outcome(function(**point))
    except Exception as error:
        return _failure(error)


def _attempt_recording(function: Callable[..., Any], point: dict[str, Any]) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        outcome = _attempt(function, point)
    return outcome._replace(warned=tuple((w.category, str(w.message)) for w in caught))


def _attempt_on_worker(
    function: Callable[..., Any], point: dict[str, Any], home: tuple[str, int]
) -> Outcome:
    if _process() == home:  # a thread must leave the process-wide settings below alone
        return _attempt(function, point)
    from threadpoolctl import threadpool_limits

    # The workers already fill the cores; BLAS threads on top would only fight over them.
    with threadpool_limits(1):
        return _attempt_recording(function, point)


def outcomes(
    function: Callable[..., Any], points: list[dict[str, Any]], executor: Executor | None
) -> Generator[tuple[int, Outcome], None, None]:
    """Each point's index and outcome, as they finish. Closing it cancels what has not begun."""
    if executor is None:
        yield from enumerate(_attempt_recording(function, point) for point in points)
        return
    futures = {}
    try:
        for index, point in enumerate(points):
            try:
                futures[executor.submit(_attempt_on_worker, function, point, _process())] = index
            except Exception as error:
                yield index, _failure(error)
        for future in as_completed(futures):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = _failure(error)
            yield futures[future], outcome
    finally:
        for future in futures:
            future.cancel()
