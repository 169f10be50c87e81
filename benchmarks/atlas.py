"""How fast an atlas is learned, and how that scales: python -m benchmarks.atlas"""

import time

import ingp_explorer as ingp
from benchmarks.report import header, peak_memory, row
from ingp_explorer.datasets.clouds import angle_grid, pictures


def learning(points):
    """Seconds for the atlas and its kernel."""
    start = time.perf_counter()
    ingp.heat_kernel(ingp.PointCloud(points))._modes()
    return time.perf_counter() - start


def main():
    torus = ingp.Torus()
    learning(ingp.Sphere().sample(100))  # This compiles.
    header("Atlas and kernel of", "Measured", "Target")
    row("The torus cloud", f"{learning(torus.embed(angle_grid(25))):.1f} s", "≤ 15 s")
    row("The image cloud", f"{learning(pictures(angle_grid(24))):.1f} s", "≤ 30 s")
    row("625 random points of the torus", f"{(few := learning(torus.sample(625))):.1f} s", "≤ 15 s")
    row("Ten times as many", f"{learning(torus.sample(6250)) / few:.1f} ×", "≤ 15 ×")
    peak_memory()


if __name__ == "__main__":
    main()
