"""Redraw popularity.png: run `python docs/images/popularity.py`."""

from pathlib import Path

from matplotlib.figure import Figure

from emulator import Library, plan, verify

FILES, USERS, CACHE = 50, 10, 5
FILE_SIZE, DEMANDS = "16KiB", 1000
CURVES = {
    "theorem_1_load": ("Theorem 1's placement", "#d55e00", "--"),
    "most_popular_whole_load": ("most popular files whole", "#009e73", "-."),
    "expected_load": ("placed by popularity", "#0072b2", "-"),
}


def draw(path):
    figure = Figure(figsize=(6.8, 4.2), layout="constrained")
    axes = figure.subplots()
    exponents = [step / 50 for step in range(101)]
    plans = [plan(FILES, USERS, CACHE, popularity=f"zipf:{theta}") for theta in exponents]
    for key, (label, colour, style) in CURVES.items():
        loads = [getattr(each, key) for each in plans]
        axes.plot(exponents, loads, style, color=colour, label=f"{label} (theory)")

    library, measured = Library.random(FILES, FILE_SIZE), exponents[::10]
    results = [
        verify(library, USERS, CACHE, popularity=f"zipf:{theta}", demands=DEMANDS, seed=seed)
        for seed, theta in enumerate(measured)
    ]
    if not all(result.verified for result in results):
        raise RuntimeError("a user decoded a wrong file")
    axes.errorbar(
        measured,
        [float(result.mean_load) for result in results],
        [result.ci95 for result in results],
        fmt="o",
        color="black",
        markersize=3,
        capsize=3,
        label="placed by popularity (measured, 95% interval)",
    )
    axes.set(xlabel="Zipf exponent", ylabel="expected load (files)", ylim=(0, None))
    axes.set_title(f"N = {FILES}, K = {USERS}, M = {CACHE}")
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=130, metadata={"Software": None})


if __name__ == "__main__":
    draw(Path(__file__).with_suffix(".png"))
