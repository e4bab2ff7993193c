"""The emulated processors: how to build for each, and how to run an image."""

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


@dataclass(frozen=True)
class Board:
    name: str
    rust_target: str
    tools: str
    cpu_flags: str
    link_flags: tuple[str, ...]
    qemu: str
    rust_flags: str = ""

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
        return output_of(f"{self.tools}-{name}", *arguments)

    def build_library(self) -> None:
        output_of(
            "cmake",
            "-S",
            ROOT,
            "-B",
            self.folder,
            "-DCMAKE_SYSTEM_NAME=Generic",
            "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY",
            f"-DCMAKE_C_COMPILER={self.tools}-gcc",
            f"-DCMAKE_C_FLAGS={self.cpu_flags}",
            f"-DFPSVT_RUST_TARGET={self.rust_target}",
        )
        output_of("env", f"RUSTFLAGS={self.rust_flags}", "cmake", "--build", self.folder)

    def link(self, *arguments: str | Path) -> Path:
        image = self.folder / "image.elf"
        self.tool(
            "gcc",
            *self.cpu_flags.split(),
            *STRICT,
            f"-I{ROOT / 'include'}",
            f"-I{self.folder}",
            *self.link_flags,
            *arguments,
            "-Wl,--gc-sections",
            "-o",
            image,
        )
        return image

    def run(self, image: Path, *options: str | Path) -> str:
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

M4F = Board(
    "Cortex-M4F",
    "thumbv7em-none-eabihf",
    "arm-none-eabi",
    "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16",
    CORTEX_M,
    "qemu-system-arm -M mps2-an386",
)
M0 = Board(
    "Cortex-M0",
    "thumbv6m-none-eabi",
    "arm-none-eabi",
    "-mcpu=cortex-m0 -mthumb",
    ("-Wl,--defsym=ram_bytes=16K", *CORTEX_M),
    "qemu-system-arm -M microbit",
)
RISCV = Board(
    "RV32IMAFC",
    "riscv32imafc-unknown-none-elf",
    "riscv64-unknown-elf",
    "-march=rv32imafc -mabi=ilp32f",
    PICOLIBC,
    "qemu-system-riscv32 -M virt -bios none",
)
M7 = Board(
    "Cortex-M7",
    "thumbv7em-none-eabihf",
    "arm-none-eabi",
    "-mcpu=cortex-m7 -mthumb -mfloat-abi=hard -mfpu=fpv5-d16",
    CORTEX_M,
    "qemu-system-arm -M mps2-an500",
    rust_flags="-Ctarget-cpu=cortex-m7",
)
M33 = Board(
    "Cortex-M33",
    "thumbv8m.main-none-eabihf",
    "arm-none-eabi",
    "-mcpu=cortex-m33 -mthumb -mfloat-abi=hard -mfpu=fpv5-sp-d16",
    # It starts in the secure state, whose memory is at these aliases.
    ("-Wl,--defsym=secure_offset=0x10000000", *CORTEX_M),
    "qemu-system-arm -M mps2-an505",
)
SOFTFP = Board(
    "Cortex-M4F-softfp",
    "thumbv7em-none-eabi",
    "arm-none-eabi",
    "-mcpu=cortex-m4 -mthumb -mfloat-abi=softfp -mfpu=fpv4-sp-d16",
    CORTEX_M,
    "qemu-system-arm -M mps2-an386",
    rust_flags="-Ctarget-cpu=cortex-m4",
)
BOARDS = (M4F, M0, RISCV, M7, M33, SOFTFP)
