from collections.abc import Callable

from ._arrays import Array

VERSION: str

def apply(
    threads: int, rule: tuple[str, float, float], y: Array, z: Array, values: Array | None
) -> str | None: ...
def singular_values(threads: int, y: Array, sigma: Array) -> str | None: ...
def svd(threads: int, y: Array, u: Array, sigma: Array, v: Array) -> str | None: ...
def orthogonal(threads: int, is_rotation: bool, y: Array, z: Array) -> str | None: ...
def rebuild(threads: int, y: Array, z: Array, values: Array) -> str | None: ...
def derivative(
    threads: int, map: tuple[str, Array], inputs: tuple[Array, Array], outputs: tuple[Array, Array]
) -> str | None: ...
def convex_levels(
    sigma: Array, tau: float, epsilon: float, derivative: Callable[[Array], Array]
) -> Array: ...
def grid(
    extent: tuple[int, ...],
    frames: int,
    block: list[int] | None,
    step: list[int] | None,
    shift: list[int] | None,
    is_denoising: bool,
) -> list[list[list[int]]]: ...
def shrink_patches(task: object) -> str | None: ...
def solve(
    x: Array,
    given: tuple[Array | None, Array | None],
    outputs: tuple[Array, Array | None],
    settings: object,
    progress: Callable[[int, float], None],
) -> tuple[int, float, int, bool]: ...
