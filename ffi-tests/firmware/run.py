"""Builds the firmware for each processor, runs it under QEMU, and holds it to its budgets."""

import json
import operator
import re
from dataclasses import astuple
from itertools import product

from boards import (
    BOARDS,
    HERE,
    HEXAGON,
    M4F,
    M7,
    M55,
    PROCESSORS,
    R5F,
    ROOT,
    SOFTFP,
    Board,
    output_of,
)
from costs import (
    BESIDE_EIGEN,
    BY_JACOBI,
    HERMITIAN_AND_PINV,
    LONG_BATCHES,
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
# Each budget is a tenth over the figure that costs.py prints, or the call's target if that is more.
# The most flash and instructions for a batch.
BUDGETS = {
    "fpsvt_svt_2x2_f32": (MAX_FLASH, 85),
    "fpsvt_svt_3x2_f32": (1550, 153),
    "fpsvt_svt_3x3_f32": (2960, 499),
    "fpsvt_svt_2x2_f64": (6690, 4200),
    "fpsvt_svt_3x2_f64": (7960, 9500),
    "fpsvt_svt_3x3_f64": (14000, 42400),
    "fpsvt_svt_f32": (8350, 157),
    "fpsvt_svt_exp_f32": (8140, 1020),
    "fpsvt_svt_convex_f32": (7960, 4820),
    "fpsvt_svt_custom_f32": (12400, 1820),
    "fpsvt_apply_f32": (20100, 701),
    "fpsvt_svt_f64": (18400, 13000),
    "fpsvt_nearest_rotation_f32": (6144, 769),
}
# The most flash, stack and instructions for one matrix of these columns.
BUDGETS_BY_WIDTH = {
    ("fpsvt_signed_svd2_f32", 2): (1536, 132, 250),
    ("fpsvt_signed_svd3_f32", 3): (4096, 185, 750),
    ("fpsvt_eigh2_f32", 2): (1536, 97, 250),
    ("fpsvt_eigh3_f32", 3): (2048, 97, 452),
    ("fpsvt_svd_f32", 3): (6750, 1290, 4390),
    ("fpsvt_svd_in_f32", 4): (7240, 1040, 7900),
    ("fpsvt_svd_in_f32", 6): (7240, 1040, 21300),
    ("fpsvt_svd_in_f32", 10): (7240, 1040, 85000),
    ("fpsvt_svd_in_c32", 4): (8090, 1080, 12600),
    ("fpsvt_apply_in_f32", 6): (23900, 1510, 22400),
    ("fpsvt_apply_in_f32", 8): (23900, 1620, 179000),
    ("fpsvt_apply_in_c32", 4): (19900, 1380, 22000),
    ("fpsvt_eigh_f32", 3): (7930, 467, 947),
    ("fpsvt_eigh_f32", 6): (7930, 815, 14000),
    ("fpsvt_project_psd_f32", 3): (10600, 502, 1010),
    ("fpsvt_project_psd_f32", 6): (10600, 735, 16600),
    ("fpsvt_pinv_f32", 3): (6820, 1500, 5110),
    ("fpsvt_pinv_f32", 6): (6820, 1170, 24000),
}
# The most instructions, or packets, for the packed f32 2x2, 3x2 and 3x3.
HELIUM_BUDGETS = (35, 80, 300)
HEXAGON_BUDGETS = (80, 139, 437)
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
        image = board.link(f"-D{kind}", "-DNO_HEAP", HERE.parent / program, board.library)
        report = board.run(image).strip()
        require(report == "passed", f"{board.name}: {program}, {kind}: {report}")
    report = board.run(board.link(HERE / "batches.c", board.library)).strip()
    require(report == "passed", f"{board.name}: batches: {report}")


def check_single_precision_m7() -> None:
    """The manual gives the Cortex-M4F's archive to a Cortex-M7 whose FPU has no doubles."""
    report = M7.run(M7.link("-mfpu=fpv5-sp-d16", HERE / "hard_cases.c", M4F.library)).strip()
    require(report.endswith(" checks, 0 failures"), f"{M4F.name} on a {M7.name}: {report}")


def check_manual() -> None:
    manual = (ROOT / "docs" / "firmware.md").read_text(encoding="utf-8")
    for own in PROCESSORS.values():
        flags = f"`{own['rust_flags']}`" if own["rust_flags"] else "none"
        row = f"| `{own['name']}` | `{own['rust_target']}` | {flags} |"
        require(row in manual, f"the manual has the row {row}")


def check_example(board: Board) -> None:
    """The example checks its own answer, and fails if that is wrong."""
    report = board.run(board.link(ROOT / "examples/c/magnetometer.c", board.library)).strip()
    require(report.startswith("The offset"), f"{board.name}: {report}")


def link_only(board: Board, roots: list[str]) -> str:
    """The symbols of an image of just these functions, in which nothing may panic."""
    image = board.folder / "bare.elf"
    output_of(
        *board.compiler,
        *(["-static", "-fuse-ld=lld"] if board is HEXAGON else []),
        "-nostdlib",
        f"-T{HERE / 'no_panic.ld'}",
        f"-Wl,-e,{roots[0]}",
        *(f"-Wl,-u,{root}" for root in roots),
        board.cargo_archive,
        "-Wl,--gc-sections",
        "-o",
        image,
    )
    return board.tool("nm", image)


def check_symbols(board: Board) -> None:
    listing = board.tool("nm", "-g", "--defined-only", "-j", board.library).split()
    # LLVM's tool names the archive's member too.
    entries = [name for name in listing if not name.endswith(":")]
    require(
        all(name.startswith("fpsvt_") for name in entries), f"{board.name}: only fpsvt_* is global"
    )

    everything = link_only(board, entries)
    require(set(entries) <= set(everything.split()), f"{board.name}: every entry is in the image")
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

    # Hexagon's runtime has all its routines in one piece.
    if board is HEXAGON:
        return
    singles = link_only(board, [name for name in entries if not name.endswith("64")])
    require(not DOUBLE_ROUTINE.search(singles), f"{board.name}: f32 links no f64 routine")
    is_soft = bool(DOUBLE_PRODUCT.search(everything))
    require(
        is_soft == (board not in (M7, M55, R5F)),
        f"{board.name}: f64 products in software: {is_soft}",
    )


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
    # The vectoriser could stop in silence, and a root could go back to software.
    for board, budgets in [(M55, HELIUM_BUDGETS), (HEXAGON, HEXAGON_BUDGETS)]:
        for call, most in zip(LONG_BATCHES, budgets, strict=True):
            cost = ours(board, call, board.library)
            require(cost.instructions <= most, f"{board.name}: {call.name} takes {cost} of {most}")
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
    check_single_precision_m7()
    check_budgets()
    check_manual()
