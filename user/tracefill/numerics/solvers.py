"""Conjugate gradients, plain and with shaping regularization."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.numerics.progress import steps

Symmetric = Callable[[Array], Array]  # a linear map that is its own adjoint

# Float32 cannot take the squared residual much lower.
_TOLERANCE = 1e-12


class Operator(Protocol):
    """A linear map from a model to data, and its adjoint."""

    def forward(self, model: Array) -> Array: ...

    def adjoint(self, data: Array) -> Array: ...

    def normal(self, model: Array) -> Array:
        return self.adjoint(self.forward(model))


@kernel
def _dot(a: Array, b: Array) -> float:
    product = 0.0
    for i in range(len(a)):
        product += np.float64(a[i] * b[i])
    return product


@kernel
def _advance(x: Array, residual: Array, direction: Array, image: Array, step: np.float32) -> float:
    """Take a step, and return the new squared residual."""
    square = 0.0
    for i in range(len(x)):
        x[i] += step * direction[i]
        residual[i] -= step * image[i]
        square += np.float64(residual[i] * residual[i])
    return square


@kernel
def _turn(direction: Array, residual: Array, memory: np.float32) -> None:
    for i in range(len(direction)):
        direction[i] = residual[i] + memory * direction[i]


def conjugate_gradients(
    normal: Symmetric, right: Array, niter: int, start: Array | None = None
) -> Array:
    """Solve ``normal(x) = right`` for a symmetric, positive semi-definite float32 operator."""
    x = np.zeros(right.size, np.float32) if start is None else start.flatten()
    residual = (right if start is None else right - normal(start)).flatten()
    direction, square = residual.copy(), _dot(residual, residual)
    enough = _TOLERANCE * _dot(right.ravel(), right.ravel())
    for _ in steps(range(niter)):
        if not square > enough:
            break
        image = normal(direction.reshape(right.shape)).ravel()
        curvature = _dot(direction, image)
        if not curvature > 0:
            break
        step, last = np.float32(square / curvature), square
        square = _advance(x, residual, direction, image, step)
        _turn(direction, residual, np.float32(square / last))
    return x.reshape(right.shape)


def shaped(normal: Symmetric, right: Array, smooth: Symmetric, square: float, niter: int) -> Array:
    """Shaping regularization (Fomel, 2007): [λ²I + S(A - λ²I)]⁻¹ S d, where S smooths twice."""
    scale = np.float32(1 / square)

    def symmetric(p: Array) -> Array:
        x = smooth(p)
        return p + smooth(normal(x) * scale - x)

    return smooth(conjugate_gradients(symmetric, smooth(right * scale), niter))
