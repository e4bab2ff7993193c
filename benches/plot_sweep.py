"""Plot the sweep section of the tuning benchmark."""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

Row = dict[str, str]

PANELS: dict[str, tuple[str, str]] = {
    "layouts": ("shapes and layouts", "M"),
    "back ends": ("M×2 column-major, by back end", "M"),
    "batches": ("small batches", "matrices in the batch"),
}


def best_times(rows: list[Row], column: str) -> tuple[list[int], list[float]]:
    times: dict[int, list[float]] = defaultdict(list)
    for row in rows:
        times[int(row["x"])].append(float(row[column]))
    return list(times), [min(passes) for passes in times.values()]


def draw(axes: Axes, rows: list[Row], with_copy: bool) -> None:
    series: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        series[row["series"]].append(row)
    for name, points in series.items():
        axes.loglog(*best_times(points, "ns"), label=name, lw=1)
    if with_copy:
        axes.loglog(*best_times(rows, "copy_ns"), "k:", label="copy")
    axes.grid(which="both", alpha=0.2)
    axes.legend(fontsize=7, ncols=4, loc="upper center", bbox_to_anchor=(0.5, -0.17))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", type=Path)
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    rows = list(csv.DictReader(arguments.csv.read_text(encoding="utf-8").splitlines()))

    figure = Figure(figsize=(15, 8.5), layout="constrained")
    for line, kind in zip(figure.subplots(2, len(PANELS)), ["f32", "f64"], strict=True):
        for axes, (panel, (title, x_label)) in zip(line, PANELS.items(), strict=True):
            own = [row for row in rows if row["type"] == kind and row["panel"] == panel]
            draw(axes, own, with_copy=panel != "batches")
            axes.set(title=f"{kind}: {title}", xlabel=x_label, ylabel="ns an entry")
    figure.savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
