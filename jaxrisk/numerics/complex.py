"""Complex arrays as two real ones, since XLA's CPU backend does not vectorise complex loops."""

import equinox as eqx
import jax
from jaxtyping import Array


class Split(eqx.Module):
    real: Array
    imag: Array

    @staticmethod
    def of(z: Array) -> "Split":
        return Split(z.real, z.imag)

    def joined(self) -> Array:
        return jax.lax.complex(self.real, self.imag)

    def __add__(self, other: "Split") -> "Split":
        return Split(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Split") -> "Split":
        return Split(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: "Split") -> "Split":
        real = self.real * other.real - self.imag * other.imag
        return Split(real, self.real * other.imag + self.imag * other.real)

    def inverse(self) -> "Split":
        scale = 1 / (self.real**2 + self.imag**2)
        return Split(self.real * scale, -self.imag * scale)
