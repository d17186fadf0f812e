"""Progress bars that appear only when work turns out to be long."""

import os
import time
from types import TracebackType
from typing import Any

QUIET_VARIABLE = "PLATE_CORE_QUIET"


class Progress:
    """Counts steps, and draws a bar on standard error once `delay` seconds have passed."""

    def __init__(
        self, label: str, total: int | None = None, delay: float = 2.0, show: bool = True
    ) -> None:
        self._label, self._total, self._done = label, total, 0
        hidden = not show or os.environ.get(QUIET_VARIABLE, "0") not in ("", "0")
        self._due = float("inf") if hidden else time.monotonic() + delay
        self._bar: Any = None

    def advance(self, steps: int = 1) -> None:
        self._done += steps
        if self._bar is not None:
            self._bar.update(steps)
        elif time.monotonic() >= self._due:
            from tqdm import tqdm  # short work never pays for the import

            self._bar = tqdm(desc=self._label, total=self._total, initial=self._done, leave=False)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._bar is not None:
            self._bar.close()
