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
_BLOCK = 1024  # terms summed in single precision, before the sums are added in double


class Operator(Protocol):
    """A linear map from a model to data, and its adjoint."""

    def forward(self, model: Array) -> Array: ...

    def adjoint(self, data: Array) -> Array: ...

    def normal(self, model: Array) -> Array:
        return self.adjoint(self.forward(model))


@kernel
def _dot(a: Array, b: Array) -> float:
    product = 0.0
    for start in range(0, len(a), _BLOCK):
        u, v, part = a[start : start + _BLOCK], b[start : start + _BLOCK], np.float32(0)
        for i in range(len(u)):
            part += u[i] * v[i]
        product += float(part)
    return product


@kernel
def _advance(x: Array, residual: Array, direction: Array, image: Array, step: np.float32) -> None:
    for i in range(len(x)):
        x[i] += step * direction[i]
        residual[i] -= step * image[i]


@kernel
def _regularize(image: Array, rough: Array, direction: Array, square: np.float32) -> None:
    for i in range(len(image)):
        image[i] += square * (rough[i] - direction[i])


@kernel
def _turn(direction: Array, residual: Array, memory: np.float32) -> None:
    for i in range(len(direction)):
        direction[i] = residual[i] + memory * direction[i]


def conjugate_gradients(
    normal: Symmetric, right: Array, niter: int, misfit: float = 0, least_gain: float = 0
) -> Array:
    """Solve ``normal(x) = right`` for a symmetric, positive semi-definite float32 operator.

    Where these are the normal equations of a problem with the squared ``misfit`` at x = 0, it
    stops once a step has removed less than the share ``least_gain`` of what remains.
    """
    x, residual, direction = np.zeros(right.size, np.float32), right.flatten(), right.flatten()
    square = _dot(residual, residual)
    enough = _TOLERANCE * square
    for _ in steps(range(niter)):
        image = normal(direction.reshape(right.shape)).ravel()
        curvature = _dot(direction, image)
        if not (curvature > 0 and square > enough):
            break
        _advance(x, residual, direction, image, np.float32(square / curvature))
        misfit -= (gain := square * square / curvature)
        if gain < least_gain * misfit:
            break
        last, square = square, _dot(residual, residual)
        _turn(direction, residual, np.float32(square / last))
    return x.reshape(right.shape)


def shaped(normal: Symmetric, right: Array, smooth: Symmetric, square: float, niter: int) -> Array:
    """Shaping regularization (Fomel, 2007): [λ²I + S(A - λ²I)]⁻¹ S d, for a positive smoother S.

    These are conjugate gradients on A + λ²(S⁻¹ - I), preconditioned by S. The direction is a
    sum of smoothed residuals, so S⁻¹ takes it to ``rough``, the same sum unsmoothed.
    """
    x, residual, rough = np.zeros(right.size, np.float32), right.flatten(), right.flatten()
    direction = smooth(right).flatten()
    energy = _dot(residual, direction)
    enough = _TOLERANCE * energy
    for _ in steps(range(niter)):
        image = normal(direction.reshape(right.shape)).ravel()
        _regularize(image, rough, direction, np.float32(square))
        curvature = _dot(direction, image)
        if not (curvature > 0 and energy > enough):
            break
        _advance(x, residual, direction, image, np.float32(energy / curvature))
        image = smooth(residual.reshape(right.shape)).ravel()
        last, energy = energy, _dot(residual, image)
        _turn(direction, image, np.float32(energy / last))
        _turn(rough, residual, np.float32(energy / last))
    return x.reshape(right.shape)
