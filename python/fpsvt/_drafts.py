"""Lets the command replace its outputs only once all are whole, and never an input."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ._images import FileError, nifti_files


@contextmanager
def drafts(outputs: Sequence[Path], inputs: Sequence[Path]) -> Iterator[list[Path]]:
    """A path to write for each output. The files take the outputs' places once all are whole."""
    try:
        _check(outputs, inputs)
        with ExitStack() as stack:
            paths = []
            for path in outputs:
                folder = tempfile.TemporaryDirectory(prefix=".fpsvt-", dir=path.parent)
                paths.append(Path(stack.enter_context(folder)) / path.name)
            yield paths
            for path, draft in zip(outputs, paths, strict=True):
                for file in draft.parent.iterdir():
                    _replace(path.parent / file.name, file)
    except OSError as error:
        names = " or ".join(map(str, outputs))
        raise FileError(f"cannot write {names}: {error.strerror or error}") from None


def _check(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    taken = [file for path in inputs for file in _existing_files_of(path)]
    files = [file for path in outputs for file in nifti_files(path)]
    for file in files:
        if file.exists() and any(file.samefile(other) for other in taken):
            raise FileError(f"{file} is an input; choose another name for the output")
        if file.is_dir():
            raise FileError(f"{file} is a folder")
    if len({os.path.realpath(file) for file in files}) < len(files):
        raise FileError(f"{outputs[-1]} is named for two outputs")


def _existing_files_of(path: Path) -> list[Path]:
    try:
        files = nifti_files(path)
    except FileError:
        files = [path]
    return [file for file in files if os.path.exists(file)]


def _replace(old: Path, new: Path) -> None:
    """The new file is open to the same people as the old one."""
    if old.exists():
        status = old.stat()
        # Only root may give a file away, but its owner may give it to any of their own groups.
        for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
        # Some file systems have no modes, and refuse to set one.
        with suppress(OSError):
            shutil.copymode(old, new)
    os.replace(new, old)
