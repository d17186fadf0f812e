"""The downwash of equal vortex rings in one plane, by the law of Biot and Savart.

Rings are `length` along the stream and `width` across it, and have unit strength. Downwash is read
at the centre of a ring, so it depends only on how many rows and columns lie between the two.
"""

import numpy as np

from plate_core.model.checks import Array


def horseshoes(rows: Array, columns: int, length: float, width: float) -> Array:
    """[row, column]: the downwash of a vortex that starts `rows` + ½ downstream and never ends.

    A corner at the distances (X, Y) gives  −Y / (4π X (X + √(X² + Y²))).
    """
    X, Y = (rows[:, None] + 0.5) * length, (np.arange(columns + 1) - 0.5) * width
    return -np.diff(Y / (4 * np.pi * X * (X + np.hypot(X, Y))), axis=1)


def rings(rows: int, columns: int, length: float, width: float) -> Array:
    """[row, column]: a ring is one horseshoe less the next."""
    ahead = horseshoes(np.arange(rows), columns, length, width)
    # A horseshoe that starts half a ring upstream is two endless lines, less its mirror image.
    lines = np.diff(1 / (2 * np.pi * (np.arange(columns + 1) - 0.5) * width))
    return -np.diff(ahead, axis=0, prepend=[lines - ahead[0]])


def with_images(table: Array, sign: int) -> Array:
    """[..., column, column] for rings beside a mirror, whose images are `sign` times as strong.

    The last axis of `table` runs over twice as many columns as there are rings across.
    """
    column: Array = np.arange(table.shape[-1] // 2)
    direct, mirrored = np.abs(column - column[:, None]), np.add.outer(column, column) + 1
    return table.take(direct, axis=-1) + sign * table.take(mirrored, axis=-1)


def influence(table: Array, sign: int) -> Array:
    """The symmetric matrix from the strengths of all rings, row by row, to their downwash."""
    row, blocks = np.arange(len(table)), with_images(table, sign)
    size = blocks.shape[0] * blocks.shape[1]
    return blocks[abs(row - row[:, None])].transpose(0, 2, 1, 3).reshape(size, size)
