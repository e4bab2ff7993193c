"""Prints the licences of the crates that a build links. Its arguments are a Cargo.toml and a Rust target."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

LICENCE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
PREFACE = """fpsvt is linked with the crates below, and with Rust's standard library, which is copyright the
Rust Project Developers and has the same two licences as fpsvt."""

#: Words that only the text of each licence has.
WORDS_OF = {
    "MIT": "Permission is hereby granted, free of charge",
    "Apache-2.0": "Apache License",
    "BSD": "Redistribution and use in source and binary forms",
}


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked"]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def licence_texts(crate: dict[str, Any], authors: str) -> list[str]:
    """The crate's own files, and the standard text of the MIT licence if the crate names that but ships none."""
    files = sorted(Path(crate["manifest_path"]).parent.iterdir())
    files = [file for file in files if file.is_file() and LICENCE_FILE.match(file.name)]
    texts = [file.read_text(encoding="utf-8").strip() for file in files]
    words = " ".join(" ".join(texts).split())
    if any(name in crate["license"] and own in words for name, own in WORDS_OF.items()):
        return texts
    if "MIT" not in crate["license"]:
        sys.exit(f"{crate['name']} has no text for its licence, {crate['license']}")
    standard = (Path(__file__).parents[1] / "LICENSE-MIT").read_text(encoding="utf-8")
    terms = standard[standard.index(WORDS_OF["MIT"]) :].strip()
    return [f"MIT License\n\nCopyright (c) {authors}\n\n{terms}", *texts]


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
            authors = ", ".join(crate["authors"]).replace(" <>", "") or "its authors"
            sections.append(
                f"{'=' * 80}\n{crate['name']} {crate['version']}, by {authors}: {crate['license']}"
            )
            sections += licence_texts(crate, authors)
    return "\n\n".join(sections)


if __name__ == "__main__":
    print(notices(*sys.argv[1:]))
