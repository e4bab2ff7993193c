"""Plot the width section of the tuning benchmark."""

import csv
import sys
from pathlib import Path

from matplotlib.figure import Figure


def main() -> None:
    table, picture = map(Path, sys.argv[1:])
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for kind in dict.fromkeys(row["type"] for row in rows):
        own = [row for row in rows if row["type"] == kind]
        speeds = [float(row["lapack_us"]) / float(row["us"]) for row in own]
        axes.loglog([int(row["cols"]) for row in own], speeds, ".-", label=kind)
    for axis, ticks in [(axes.xaxis, [2**k for k in range(1, 9)]), (axes.yaxis, [1, 2, 5, 10, 20])]:
        axis.set_ticks(ticks, map(str, ticks))
        axis.set_ticks([], minor=True)
    axes.axhline(1, color="black", lw=1)
    axes.set(xlabel="columns, of matrices with 343 rows", ylabel="times as fast as LAPACK")
    axes.grid(alpha=0.2)
    axes.legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main()
