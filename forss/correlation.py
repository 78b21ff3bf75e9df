"""Correlation matrices: whether one is possible, the nearest that is, and its square root."""

from collections.abc import Sequence

import numpy as np

from forss._numerics.arrays import Floats

_ROUNDING = 1e-10


def full_matrix(entries: float | Sequence[Sequence[float]], endpoints: int) -> Floats:
    """The matrix that a design means, where one number stands for all pairs."""
    matrix = np.broadcast_to(np.asarray(entries, dtype=np.float64), (endpoints, endpoints)).copy()
    np.fill_diagonal(matrix, 1.0)
    return matrix


def is_possible(matrix: Floats) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] >= -_ROUNDING)


def project(matrix: Floats, smallest_eigenvalue: float = 0.0, iterations: int = 200) -> Floats:
    """The nearest correlation matrix in the Frobenius norm, by Higham's alternating projections (2002)."""
    current, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(iterations):
        values, vectors = np.linalg.eigh(current - correction)
        definite = (vectors * np.maximum(values, smallest_eigenvalue)) @ vectors.T
        correction += definite - current
        current = definite.copy()
        np.fill_diagonal(current, 1.0)
        if np.abs(np.diag(definite) - 1).max() < 1e-9:
            break
    scale = np.sqrt(np.diag(definite))
    nearest: Floats = np.clip((definite + definite.T) / 2 / np.outer(scale, scale), -1, 1)
    np.fill_diagonal(nearest, 1.0)
    return nearest


def nearest_correlation(matrix: Sequence[Sequence[float]]) -> list[list[float]]:
    """The nearest possible correlation matrix that can be written with three decimals.

    Args:
        matrix: Symmetric, with 1 on its diagonal. If it is possible already, it comes back as it is.

    References:
        Higham (2002), Computing the nearest correlation matrix. IMA Journal of Numerical Analysis 22, 329-343.

    Examples:
        >>> nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])[0]
        [1.0, 0.76, 0.157]
    """
    wanted = np.array(matrix, dtype=np.float64)
    nearest, room_for_rounding = wanted, 1e-4
    while not is_possible(nearest):
        nearest = project(wanted, room_for_rounding).round(3)
        room_for_rounding *= 2
    return [[float(entry) for entry in row] for row in nearest]


def lower_root(matrix: Floats) -> Floats:
    """The Cholesky factor, which here also exists for a singular matrix such as a correlation of 1."""
    root = np.zeros_like(matrix)
    for column in range(len(matrix)):
        residual = matrix[column:, column] - root[column:, :column] @ root[column, :column]
        if residual[0] > _ROUNDING:
            root[column:, column] = residual / np.sqrt(residual[0])
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))
