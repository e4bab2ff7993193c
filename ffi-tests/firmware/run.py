"""Builds the firmware for each processor, runs it under QEMU, and holds it to its budgets."""

import json
import operator
import re
from dataclasses import astuple
from itertools import product

from boards import BOARDS, HERE, M4F, M7, ROOT, SOFTFP, Board
from costs import (
    BESIDE_EIGEN,
    BY_JACOBI,
    HERMITIAN_AND_PINV,
    ONE_MATRIX,
    OTHERS,
    PACKED,
    ROTATION,
    Call,
    Cost,
    ours,
)

MAX_INSTRUCTIONS = 120
MAX_FLASH = 1536
# The most flash and instructions for each call in the manual's table.
BUDGETS = {
    "fpsvt_svt_2x2_f32": (MAX_FLASH, 85),
    "fpsvt_svt_3x2_f32": (1536, 150),
    "fpsvt_svt_3x3_f32": (3000, 500),
    "fpsvt_svt_2x2_f64": (6400, 4200),
    "fpsvt_svt_3x2_f64": (7900, 9500),
    "fpsvt_svt_3x3_f64": (14200, 42000),
    "fpsvt_svt_f32": (8000, 160),
    "fpsvt_svt_exp_f32": (8000, 1050),
    "fpsvt_svt_convex_f32": (8000, 4800),
    "fpsvt_svt_custom_f32": (11200, 1800),
    "fpsvt_apply_f32": (18000, 680),
    "fpsvt_svt_f64": (18000, 13000),
    "fpsvt_nearest_rotation_f32": (6144, 700),
}
# The most flash, stack and instructions for one matrix of these columns.
BUDGETS_BY_WIDTH = {
    ("fpsvt_svd_f32", 3): (6600, 1320, 5050),
    ("fpsvt_svd_in_f32", 4): (7000, 1056, 9100),
    ("fpsvt_svd_in_f32", 6): (7000, 1056, 24600),
    ("fpsvt_svd_in_f32", 10): (7000, 1056, 96500),
    ("fpsvt_svd_in_c32", 4): (7700, 1080, 13100),
    ("fpsvt_apply_in_f32", 6): (22000, 1350, 24200),
    ("fpsvt_apply_in_f32", 8): (22000, 1480, 190000),
    ("fpsvt_apply_in_c32", 4): (18000, 1310, 21600),
    ("fpsvt_eigh_f32", 3): (7920, 470, 945),
    ("fpsvt_eigh_f32", 6): (7920, 800, 13860),
    ("fpsvt_project_psd_f32", 3): (10670, 490, 1010),
    ("fpsvt_project_psd_f32", 6): (10670, 730, 16580),
    ("fpsvt_pinv_f32", 3): (8192, 1350, 5600),
    ("fpsvt_pinv_f32", 6): (8192, 1024, 27200),
}
DOUBLE_ROUTINE = re.compile(r"\b__(aeabi_(d\w+|\w+2d)|\w+df\w*)$", re.MULTILINE)
DOUBLE_PRODUCT = re.compile(r"\b__(aeabi_dmul|muldf3)$", re.MULTILINE)


def require(holds: bool, what: str) -> None:
    print("ok  " if holds else "FAIL", what, flush=True)
    if not holds:
        raise SystemExit(1)


def hard_cases_as_c() -> str:
    def braced(values: list[float]) -> str:
        return "{" + ", ".join(float(value).hex() for value in values) + "}"

    lines = []
    for case in json.loads((ROOT / "data" / "hard-matrices.json").read_text(encoding="utf-8")):
        rows, cols = case["rows"], case["cols"]
        y, z = ([case[key][i * cols + j] for j in range(cols) for i in range(rows)] for key in "yz")
        fields = [
            int(case["type"] == "f32"),
            rows,
            cols,
            case["mu"].hex(),
            *map(braced, (y, z, case["sigma"])),
        ]
        lines.append("{" + ", ".join(map(str, fields)) + "},\n")
    return "".join(lines)


def check_results(board: Board) -> None:
    (board.folder / "cases.h").write_text(hard_cases_as_c(), encoding="ascii")
    report = board.run(board.link(HERE / "hard_cases.c", board.library)).strip()
    require(bool(re.fullmatch(r"[1-9]\d* checks, 0 failures", report)), f"{board.name}: {report}")
    for program, kind in product(("general.c", "one_matrix.c"), ("USE_FLOAT", "USE_DOUBLE")):
        image = board.link(f"-D{kind}", "-DNO_HEAP", HERE.parent / program, board.library, "-lm")
        report = board.run(image).strip()
        require(report == "passed", f"{board.name}: {program}, {kind}: {report}")


def check_example(board: Board) -> None:
    """The example checks its own answer, and fails if that is wrong."""
    report = board.run(board.link(ROOT / "examples/c/magnetometer.c", board.library, "-lm")).strip()
    require(report.startswith("The offset"), f"{board.name}: {report}")


def link_only(board: Board, roots: list[str]) -> str:
    """The symbols of an image of just these functions, in which nothing may panic."""
    image = board.folder / "bare.elf"
    board.tool(
        "gcc",
        *board.cpu_flags.split(),
        "-nostdlib",
        f"-T{HERE / 'no_panic.ld'}",
        f"-Wl,-e,{roots[0]}",
        *(f"-Wl,--require-defined={root}" for root in roots),
        board.cargo_archive,
        "-Wl,--gc-sections",
        "-o",
        image,
    )
    return board.tool("nm", image)


def check_symbols(board: Board) -> None:
    entries = board.tool("nm", "-g", "--defined-only", "-j", board.library).split()
    require(
        all(name.startswith("fpsvt_") for name in entries), f"{board.name}: only fpsvt_* is global"
    )

    everything = link_only(board, entries)
    require("panic" not in everything, f"{board.name}: none of {len(entries)} entries can panic")
    panics = re.findall(
        r"\S+panicking9panic_fmt\S*", board.tool("readelf", "-sW", board.cargo_archive)
    )
    try:
        link_only(board, [*entries, panics[0]])
        refusal = ""
    except RuntimeError as error:
        refusal = str(error)
    require("discarded section" in refusal, f"{board.name}: the same link fails when it can")

    singles = link_only(board, [name for name in entries if not name.endswith("64")])
    require(not DOUBLE_ROUTINE.search(singles), f"{board.name}: f32 links no f64 routine")
    is_soft = bool(DOUBLE_PRODUCT.search(everything))
    require(is_soft == (board is not M7), f"{board.name}: f64 products in software: {is_soft}")


def check_budgets() -> None:
    for label, exponent in [("ordinary", 0), ("tiny", -100), ("huge", 100)]:
        cost = ours(M4F, Call("fpsvt_svt_2x2_f32", PACKED, 2, 2, exponent), M4F.library)
        require(
            cost.instructions <= MAX_INSTRUCTIONS and cost.flash <= MAX_FLASH,
            f"{M4F.name}: 2x2 f32, {label} entries: {cost.instructions:.0f} instructions, {cost.flash} bytes",
        )
    for call in [*BESIDE_EIGEN, *OTHERS, ROTATION]:
        cost, (flash, instructions) = ours(M4F, call, M4F.library), BUDGETS[call.name]
        require(
            cost.flash <= flash and cost.instructions <= instructions,
            f"{M4F.name}: {call.name} takes {cost.flash} of {flash} bytes, "
            f"and {cost.instructions:.0f} of {instructions} instructions",
        )
    for call in [*ONE_MATRIX, *BY_JACOBI, *HERMITIAN_AND_PINV]:
        cost, most = ours(M4F, call, M4F.library), Cost(*BUDGETS_BY_WIDTH[call.name, call.cols])
        require(
            all(map(operator.le, astuple(cost), astuple(most))),
            f"{M4F.name}: {call.name}, {call.rows}x{call.cols}, takes {cost} of {most}",
        )
    # A square root in software would add hundreds.
    cost = ours(SOFTFP, ROTATION, SOFTFP.library)
    require(cost.instructions <= 880, f"{SOFTFP.name}: a rotation takes {cost}")


if __name__ == "__main__":
    for each in BOARDS:
        each.build_library()
        check_results(each)
        check_symbols(each)
    check_example(M4F)
    check_example(SOFTFP)
    check_budgets()
