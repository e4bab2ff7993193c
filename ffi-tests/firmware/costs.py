"""Flash, stack and instructions of each entry. Run it to print the tables of docs/firmware.md."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from boards import HERE, HEXAGON, M0, M4F, M55, R5F, RISCV, ROOT, Board, output_of
from hard_inputs import hard_inputs


@dataclass(frozen=True)
class Call:
    name: str
    arguments: str
    rows: int = 3
    cols: int = 2
    exponent: int = 0
    count: int = 32
    #: Whether each matrix has a call of its own, and uniform entries.
    one_by_one: bool = False

    @property
    def shape_flags(self) -> list[str]:
        number = "double" if self.name.endswith("64") else "float"
        parts = 2 if self.name[-3] == "c" else 1
        sizes = {"NUMBER": number, "PARTS": parts, "ROWS": self.rows, "COLS": self.cols}
        return [f"-D{name}={value}" for name, value in sizes.items()]


@dataclass(frozen=True)
class Cost:
    flash: int
    stack: int
    instructions: float

    def __str__(self) -> str:
        return f"{self.flash:,} / {self.stack:,} / {self.instructions:,.0f}"


def link(board: Board, call: Call, expression: str, *inputs: str | Path) -> tuple[Path, int]:
    """The image, and its flash."""
    defines = [f"-DCOUNT={call.count}", f"-DEXPONENT={call.exponent}", f"-DCALL={expression}"]
    defines += [f"-DRULE=fpsvt_rule_f{call.name[-2:]}", f"-DONE_BY_ONE={call.one_by_one:d}"]
    image = board.link(*call.shape_flags, *defines, HERE / "measure.c", *inputs)
    text, data = board.tool("size", image).splitlines()[1].split()[:2]
    return image, int(text) + int(data)


def traced(board: Board, image: Path) -> tuple[str, list[int]]:
    """What the image prints, and the instructions between each of its marks and the next."""
    trace = board.folder / "trace.txt"
    printed = board.run(image, "-singlestep", "-d", "nochain,exec", "-D", trace)
    marks = [
        int(line.split(":")[0]) for line in output_of("grep", "-n", " mark$", trace).splitlines()
    ]
    trace.unlink()
    return printed, [second - first for first, second in pairwise(marks) if second - first > 2]


def measure(board: Board, call: Call, expression: str, *inputs: str | Path) -> Cost:
    _, bare_flash = link(board, call, "0")
    image, flash = link(board, call, expression, *inputs)
    printed, between = traced(board, image)
    return Cost(flash - bare_flash, int(printed.split()[1]), between[0] / call.count)


def ours(board: Board, call: Call, library: Path) -> Cost:
    return measure(board, call, f"{call.name}({call.arguments})", library)


def worst(board: Board, call: Call) -> int:
    """The most instructions of a call on one matrix, over the inputs of hard_inputs.py."""
    matrices = hard_inputs(
        call.rows, call.cols, call.name[-3:], call.count if call.one_by_one else 6
    )
    listing = ", ".join(number.hex() for matrix in matrices for number in matrix)
    (board.folder / "inputs.h").write_text(listing.replace("inf", "INFINITY"), encoding="ascii")
    each = replace(call, count=len(matrices), one_by_one=True)
    expression = f"{call.name}({call.arguments})"
    return max(traced(board, link(board, each, expression, "-DWORST", board.library)[0])[1])


def cell(board: Board, call: Call) -> str:
    return f"{ours(board, call, board.library)} ({worst(board, call):,})"


def borrowed_headers() -> list[str]:
    """Debian's RISC-V compiler has no C++ library. Eigen needs only headers, and Arm's will do."""
    listing = output_of("arm-none-eabi-g++", "-xc++", "-fsyntax-only", "-v", "-")
    folders = re.findall(r"^ (/\S*arm-none-eabi/include\S*)$", listing, re.MULTILINE)
    return [f"-isystem{folder}" for folder in folders]


def eigens(board: Board, call: Call) -> str:
    flags = ["-std=c++17", "-O2", "-DNDEBUG", "-fno-exceptions", "-fno-rtti", "-fno-math-errno"]
    flags += ["-fcx-limited-range", "-fno-threadsafe-statics"]
    flags += ["-Wall", "-Wextra", "-Werror", "-Wno-psabi", "-ffunction-sections", "-fdata-sections"]
    # Eigen leaves its results unset for input that is not finite.
    flags += ["-Wno-maybe-uninitialized"]
    flags += output_of("pkg-config", "--cflags", "eigen3").replace("-I", "-isystem ").split()
    if board is RISCV:
        flags += borrowed_headers()
    peer = board.folder / "eigen.o"
    operation = call.name.removeprefix("fpsvt_").removesuffix(call.name[-4:]).removesuffix("_in")
    operation = operation.removeprefix("signed_").rstrip("23")
    is_threshold = operation.startswith(("svt", "apply"))
    source = ROOT / "benches" / "peers" / ("eigen.cpp" if is_threshold else "eigen_factors.cpp")
    flags += [f"-DOPERATION={operation}"]
    board.tool("g++", *board.compiler[1:], *flags, *call.shape_flags, "-c", source, "-o", peer)
    return str(measure(board, call, "(svt(COUNT / CALLS, mu, y, z), 0)", peer))


PACKED = "COUNT / CALLS, mu, y, z"
PLAIN = "&layout, mu, y, z"
BESIDE_EIGEN = [
    Call(f"fpsvt_svt_{rows}x{cols}_{suffix}", PACKED, rows, cols)
    for suffix in ("f32", "f64")
    for rows, cols in [(2, 2), (3, 2), (3, 3)]
]
OTHERS = [
    Call("fpsvt_svt_f32", PLAIN),
    Call("fpsvt_svt_exp_f32", PLAIN),
    Call("fpsvt_svt_convex_f32", "&layout, mu, square, NULL, y, z"),
    Call("fpsvt_svt_custom_f32", "&layout, keep_first, NULL, y, z"),
    Call("fpsvt_apply_f32", "&layout, &rule, y, z, values"),
    Call("fpsvt_svt_f64", PLAIN),
]
FACTORS = "&layout, (void *)y, (void *)z, values, (void *)v"
RULE = "&layout, &rule, (void *)y, (void *)z, NULL"
BY_JACOBI = [
    Call(
        name,
        arguments + ", bytes, sizeof bytes" * (cols > 3),
        rows,
        cols,
        0,
        4 if rows > 9 else 16,
        True,
    )
    for name, arguments, shapes in [
        ("fpsvt_svd_f32", FACTORS, [(3, 3)]),
        ("fpsvt_svd_in_f32", FACTORS, [(4, 4), (6, 6), (10, 10)]),
        ("fpsvt_svd_in_c32", FACTORS, [(4, 4)]),
        ("fpsvt_apply_in_f32", RULE, [(6, 6), (64, 8)]),
        ("fpsvt_apply_in_c32", RULE, [(8, 4)]),
    ]
    for rows, cols in shapes
]
HERMITIAN_AND_PINV = [
    Call(name, f"&layout, {arguments}, bytes, sizeof bytes", n, n, 0, 8, True)
    for name, arguments in [
        ("fpsvt_eigh_f32", "y, values, v"),
        ("fpsvt_project_psd_f32", "0, y, z"),
        ("fpsvt_pinv_f32", "1e-6f, 0.01f, y, z"),
    ]
    for n in (3, 6)
]
ONE_MATRIX = [
    Call(f"fpsvt_{name}{n}_f32", arguments, n, n, 0, 16, True)
    for name, arguments in [("signed_svd", "y, z, values, v"), ("eigh", "y, values, v")]
    for n in (2, 3)
]
LONG_BATCHES = [replace(call, count=256) for call in BESIDE_EIGEN[:3]]
ROTATION = Call("fpsvt_nearest_rotation_f32", "&layout, y, z", 3, 3)
# The Cortex-M7 and Cortex-M33 would repeat the Cortex-M4F in f32.
BOARDS = (M4F, M0, RISCV)


def print_table(calls: list[Call], boards: tuple[Board, ...], has_eigen: list[Call]) -> None:
    names = [board.name for board in boards]
    print("\n| entry | shape |", " | ".join(names), "|\n|---|---|" + "--:|" * len(names))
    for call in calls:
        shape = f"{call.rows}×{call.cols}"
        print(
            f"| `{call.name}` | {shape} |",
            " | ".join(cell(board, call) for board in boards),
            "|",
            flush=True,
        )
        if call in has_eigen:
            print(f"| Eigen | {shape} |", " | ".join(eigens(board, call) for board in boards), "|")


def main() -> None:
    for board in (*BOARDS, M55, R5F, HEXAGON):
        board.build_library()
    print_table([*BESIDE_EIGEN, *OTHERS, ROTATION], BOARDS, BESIDE_EIGEN)
    print_table(LONG_BATCHES, (M55, R5F, HEXAGON), [])
    in_place = replace(LONG_BATCHES[0], arguments="COUNT, mu, y, (void *)y")
    print(f"\nIn place, Helium takes {ours(M55, in_place, M55.library).instructions:.0f} for 2×2.")
    alone = ours(M4F, replace(BESIDE_EIGEN[0], count=1), M4F.library)
    print(f"One call on one 2×2 takes {alone.instructions:.0f} on the {M4F.name}.")
    print("\n| entry | shape | fpsvt | Eigen |\n|---|---|--:|--:|")
    for call in ONE_MATRIX + BY_JACOBI + HERMITIAN_AND_PINV:
        print(
            f"| `{call.name}` | {call.rows}×{call.cols} | {cell(M4F, call)} | {eigens(M4F, call)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
