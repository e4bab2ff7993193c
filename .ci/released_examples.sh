#!/usr/bin/env bash
# Each release's Rust examples still compile against today's crate, as the tests have built it.
set -euo pipefail
cd "$(dirname "$0")/.."

built=$(cargo test --all-features --no-run --message-format json)
crates=(-L dependency=target/debug/deps)
for name in fpsvt faer image indicatif nalgebra rand rand_distr; do
  crates+=(--extern "$name=$(grep -o "[^\"]*/lib$name-[0-9a-f]*\.rlib" <<< "$built" | tail -1)")
done

for release in fc18f8d 10aa16a 25df10a 6289c1a; do
  old=$PWD/target/released-examples/$release
  rm -rf "$old" && mkdir -p "$old"
  git archive "$release" data examples tests | tar -C "$old" -x
  while read -r example; do
    CARGO_MANIFEST_DIR=$old rustc --edition 2024 --emit metadata --out-dir "$old" "${crates[@]}" "$example"
    echo "ok   ${example#"$PWD"/}"
  done < <(find "$old/examples" -maxdepth 1 -name '*.rs'; find "$old/examples" -maxdepth 2 -name main.rs)
done
