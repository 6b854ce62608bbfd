"""Draws the charts of the manual from its own tables, beside this script. Usage: charts.py"""
from pathlib import Path

import matplotlib.pyplot as pyplot
from PIL import Image

HERE = Path(__file__).resolve().parent


def table(page: str, *heading: str) -> list[list[str]]:
    """The rows of the page's table whose heading starts with these cells."""
    for block in (HERE.parent / page).read_text().split("\n\n"):
        rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in block.splitlines()]
        if rows and tuple(rows[0][:len(heading)]) == heading:
            return rows[2:]
    raise SystemExit(f"{page} has no table that starts with {' | '.join(heading)}")


def column(rows: list[list[str]], place: int) -> list[float]:
    return [float(row[place].replace(",", "") or "nan") for row in rows]


def save(name: str) -> None:
    """With few colours, to keep it small."""
    file = HERE / f"{name}.png"
    pyplot.savefig(file, dpi=100, bbox_inches="tight")
    pyplot.close()
    Image.open(file).convert("RGB").quantize(96).save(file, optimize=True)


def assembly() -> None:
    rows = table("performance.md", "Case", "First, ms", "× DOLFINx", "Refill, ms", "× DOLFINx")
    _, axes = pyplot.subplots(figsize=(7.5, 0.3 * len(rows) + 0.8), layout="constrained")
    for shift, place, label in ((-0.2, 2, "first assembly"), (0.2, 4, "refill")):
        axes.barh([n + shift for n in range(len(rows))], column(rows, place), 0.4, label=label)
    axes.set_yticks(range(len(rows)), [row[0] for row in rows], fontsize="small")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(xlabel="times as fast as DOLFINx (the line is 1)", ylim=(len(rows) - 0.4, -0.6))
    axes.legend()
    save("assembly")


def ranks() -> None:
    rows = table("performance.md", "Ranks", "Unknowns", "Ghost cells", "Neighbours", "Set-up, kB", "Update, kB",
                 "Iterations")
    _, charts = pyplot.subplots(1, 3, figsize=(7.5, 2.4), layout="constrained")
    for axes, place, title in zip(charts, (2, 4, 6), ("ghost cells of a rank", "kB sent in set-up", "iterations")):
        axes.semilogx(column(rows, 0), column(rows, place), "o-", base=2)
        axes.set(title=title, xlabel="ranks", ylim=(0, 1.1 * max(column(rows, place))))
        axes.xaxis.set_major_formatter("{x:g}")
    save("ranks")


if __name__ == "__main__":
    assembly()
    ranks()
