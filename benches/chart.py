#!/usr/bin/env python3
"""Draws docs/performance.svg from the tables of kernels and of GradBench in docs/performance.md."""

import math
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
OURS, BY_HAND, OTHER = "#1f6fb4", "#444444", "#d9822b"
WIDTH, ROW, LABELS, PLOT = 470, 26, 125, 320


def table(first_heading):
    """The rows of the first table with this first heading, each as a map from the headings to its cells."""
    lines = (DOCS / "performance.md").read_text().splitlines()
    rows = [[cell.strip(" `*") for cell in line.split("|")[1:-1]] for line in lines]
    start = next(k for k, row in enumerate(rows) if row[:1] == [first_heading])
    return [dict(zip(rows[start], row)) for row in rows[start + 2 : rows.index([], start)]]


def text(x, y, words, anchor="start", weight="normal"):
    return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}" font-weight="{weight}">{words}</text>'


def marker(x, y, colour):
    if colour == OURS:
        return f'<circle cx="{x:.1f}" cy="{y}" r="5.5" fill="{colour}"/>'
    if colour == BY_HAND:
        return f'<rect x="{x - 1.5:.1f}" y="{y - 9}" width="3" height="18" fill="{colour}"/>'
    return f'<path d="M{x:.1f} {y - 6}l5 10h-10z" fill="{colour}"/>'


def panel(left, title, rows, series):
    """A dot plot on a logarithmic axis. `series` maps a column to its name and its colour."""
    values = [float(row[column]) for row in rows for column in series if row[column]]
    low, high = math.log(min(values) / 1.3), math.log(max(values) * 1.3)
    bottom = 72 + ROW * len(rows)

    def position(value):
        return left + LABELS + PLOT * (math.log(value) - low) / (high - low)

    yield text(left + LABELS, 22, title, weight="bold")
    for k, (name, colour) in enumerate(series.values()):
        yield marker(left + LABELS + 6 + 120 * k, 44, colour) + text(left + LABELS + 18 + 120 * k, 48, name)
    for tick in (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000):
        if low < math.log(tick) < high:
            yield f'<path d="M{position(tick):.1f} 64V{bottom}" stroke="#ccc"/>'
            yield text(position(tick), bottom + 16, f"{tick}×", "middle")
    for k, row in enumerate(rows):
        y = 82 + ROW * k
        yield f'<path d="M{left + LABELS} {y}h{PLOT}" stroke="#eee"/>'
        yield text(left + LABELS - 8, y + 4, next(iter(row.values())), "end")
        for column, (_, colour) in reversed(series.items()):
            if row[column]:
                yield marker(position(float(row[column])), y, colour)


kernels = [row for row in table("kernel") if row["function"]]
evals = [row for row in table("eval") if row["eval"] != "kmeans"]
own = {"gradient": ("costate", OURS), "by hand": ("by hand", BY_HAND), "aad": ("aad (tape)", OTHER)}
peers = {"costate": ("costate", OURS), "manual": ("C++ by hand", BY_HAND), "JAX": ("JAX", OTHER)}
height = 105 + ROW * max(len(kernels), len(evals))
parts = [
    f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {2 * WIDTH} {height}" font-family="sans-serif" font-size="13">',
    f'<rect width="{2 * WIDTH}" height="{height}" fill="white"/>',
    *panel(0, "Kernels: gradient over function", kernels, own),
    *panel(WIDTH, "GradBench: derivative over own primal", evals, peers),
    "</svg>\n",
]
(DOCS / "performance.svg").write_text("\n".join(parts))
