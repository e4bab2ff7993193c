"""The emulated processors: how to build for each, and how to run an image."""

import csv
import subprocess
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
STRICT = ["-O2", "-Wall", "-Wextra", "-Werror", "-ffunction-sections", "-fdata-sections"]


def output_of(*command: str | Path) -> str:
    done = subprocess.run(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        stdin=subprocess.DEVNULL,
        text=True,
        timeout=600,
        check=False,
    )
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))}\n{done.stdout[-3000:]}")
    return done.stdout


with (ROOT / "scripts" / "processors.csv").open(encoding="ascii") as rows:
    PROCESSORS = {row["name"]: row for row in csv.DictReader(rows)}


@dataclass(frozen=True)
class Board:
    #: One of `PROCESSORS`.
    name: str
    link_flags: tuple[str, ...]
    qemu: str

    @property
    def compiler(self) -> list[str]:
        return [PROCESSORS[self.name]["compiler"], *PROCESSORS[self.name]["c_flags"].split()]

    @property
    def folder(self) -> Path:
        return ROOT / "target" / "firmware" / self.name

    @property
    def library(self) -> Path:
        return self.folder / "libfpsvt.a"

    @property
    def cargo_archive(self) -> Path:
        """The library as `cargo rustc` leaves it, with every symbol global."""
        return self.folder / "rust.a"

    def tool(self, name: str, *arguments: str | Path) -> str:
        prefix = self.compiler[0].removesuffix("gcc") if "gcc" in self.compiler[0] else "llvm-"
        return output_of(prefix + name, *arguments)

    def build_library(self) -> None:
        output_of(ROOT / "scripts" / "firmware.sh", self.name, self.folder)

    def link(self, *arguments: str | Path) -> Path:
        image = self.folder / "image.elf"
        # Hexagon's compiler comes with no runtime, so Rust's stands in.
        runtime = self.cargo_archive if self is HEXAGON else "-lm"
        output_of(
            *self.compiler,
            *STRICT,
            f"-I{ROOT / 'include'}",
            f"-I{self.folder}",
            *self.link_flags,
            *arguments,
            runtime,
            "-Wl,--gc-sections",
            "-o",
            image,
        )
        return image

    def run(self, image: Path, *options: str | Path) -> str:
        if "system" not in self.qemu:
            return output_of(*self.qemu.split(), *options, image)
        quiet = ["-display", "none", "-serial", "none", "-monitor", "none"]
        return output_of(*self.qemu.split(), *quiet, "-semihosting", *options, "-kernel", image)


CORTEX_M = (
    "--specs=nano.specs",
    "--specs=rdimon.specs",
    f"-T{HERE / 'cortex_m.ld'}",
    str(HERE / "cortex_m.c"),
)
PICOLIBC = (
    "--specs=picolibc.specs",
    "--oslib=semihost",
    "--crt0=semihost",
    "-DPICOLIBC_INTEGER_PRINTF_SCANF",
    "-Wl,--defsym=__flash=0x80000000,--defsym=__flash_size=0x100000",
    "-Wl,--defsym=__ram=0x80100000,--defsym=__ram_size=0x100000",
)

# The Cortex-M33 starts in the secure state, whose memory is at these aliases.
SECURE = ("-Wl,--defsym=secure_offset=0x10000000", *CORTEX_M)
NO_LIBRARY = (
    "-nostdlib",
    "-static",
    "-fuse-ld=lld",
    f"-I{HERE / 'hexagon'}",
    str(HERE / "hexagon/start.c"),
)

M4F = Board("cortex-m4f", CORTEX_M, "qemu-system-arm -M mps2-an386")
SOFTFP = Board("cortex-m4f-softfp", CORTEX_M, "qemu-system-arm -M mps2-an386")
M0 = Board("cortex-m0", ("-Wl,--defsym=ram_bytes=16K", *CORTEX_M), "qemu-system-arm -M microbit")
M7 = Board("cortex-m7", CORTEX_M, "qemu-system-arm -M mps2-an500")
M33 = Board("cortex-m33", SECURE, "qemu-system-arm -M mps2-an505")
M55 = Board("cortex-m55", CORTEX_M, "qemu-system-arm -M mps3-an547")
R5F = Board("cortex-r5f", ("--specs=rdimon.specs",), "qemu-arm -cpu cortex-r5f")
RISCV = Board("rv32imafc", PICOLIBC, "qemu-system-riscv32 -M virt -bios none")
HEXAGON = Board("hexagon", NO_LIBRARY, "qemu-hexagon")
BOARDS = (M4F, M0, RISCV, M7, M33, SOFTFP, M55, R5F, HEXAGON)
