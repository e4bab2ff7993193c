"""Prints the licences of the crates that a build links. Its arguments are a Cargo.toml and a Rust target."""

import json
import re
import subprocess
import sys
from pathlib import Path

LICENCE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
PREFACE = """fpsvt is linked with the crates below, and with Rust's standard library, which is copyright the
Rust Project Developers and has the same two licences as fpsvt."""


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked"]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def notices(manifest: str, target: str) -> str:
    where = ["--manifest-path", manifest]
    metadata = json.loads(
        cargo("metadata", *where, "--format-version=1", "--filter-platform", target)
    )
    tree = cargo(
        "tree",
        *where,
        "--package",
        metadata["resolve"]["root"],
        "--target",
        target,
        "--edges=normal,no-proc-macro",
        "--prefix=none",
    )
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    sections = [PREFACE]
    for crate in metadata["packages"]:
        # Only fpsvt's own crates have no source.
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked:
            authors = ", ".join(crate["authors"]) or "its authors"
            sections.append(
                f"{'=' * 80}\n{crate['name']} {crate['version']}, by {authors}: {crate['license']}"
            )
            files = sorted(Path(crate["manifest_path"]).parent.iterdir())
            texts = [file for file in files if file.is_file() and LICENCE_FILE.match(file.name)]
            sections += [file.read_text(encoding="utf-8").strip() for file in texts]
            if not texts:
                sections.append(
                    f"The crate has no licence file. Its source is at {crate['repository']}."
                )
    return "\n\n".join(sections)


if __name__ == "__main__":
    print(notices(*sys.argv[1:]))
