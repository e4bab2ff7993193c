"""Soft thresholding as a JAX function with a gradient, from `fpsvt.svt_derivative`."""

import fpsvt
import jax
import jax.numpy as jnp

Point = tuple[jax.Array, jax.Array]


@jax.custom_vjp
def svt(y: jax.Array, mu: jax.Array) -> jax.Array:
    """`y` is real, and `mu` has a threshold for each matrix."""
    result = jax.ShapeDtypeStruct(y.shape, y.dtype)
    return jax.pure_callback(fpsvt.svt, result, y, mu, vmap_method="broadcast_all")


def forward(y: jax.Array, mu: jax.Array) -> tuple[jax.Array, Point]:
    return svt(y, mu), (y, mu)


def backward(point: Point, gradient: jax.Array) -> Point:
    results = tuple(jax.ShapeDtypeStruct(own.shape, gradient.dtype) for own in point)
    call = fpsvt.svt_derivative
    return jax.pure_callback(call, results, *point, gradient, vmap_method="broadcast_all")


svt.defvjp(forward, backward)

if __name__ == "__main__":
    # A gradient through jnp.linalg.svd is NaN here, as the singular values are equal.
    print(jax.jit(jax.grad(lambda y, mu: svt(y, mu).sum(), (0, 1)))(jnp.eye(3), jnp.float32(0.5)))
