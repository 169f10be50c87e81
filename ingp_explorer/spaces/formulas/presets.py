"""The surfaces from which typing starts."""

from .surface_formulas import SurfaceFormulas

_AROUND = "0", "2*pi", "glued"

#: The formulas by their titles.
PRESETS = {
    "Saddle": SurfaceFormulas(("u", "v", "u^2 - v^2"), ("-1", "1", "free"), ("-1", "1", "free")),
    "Plane": SurfaceFormulas(("u", "v", "0"), ("-3", "3", "free"), ("-3", "3", "free")),
    "Swiss roll": SurfaceFormulas(
        ("u*cos(u)", "u*sin(u)", "v"), ("1.5*pi", "4.5*pi", "free"), ("0", "21", "free")
    ),
    "Torus": SurfaceFormulas(
        ("(3 + 2*cos(u))*cos(v)", "(3 + 2*cos(u))*sin(v)", "2*sin(u)"), _AROUND, _AROUND
    ),
    "Möbius strip": SurfaceFormulas(
        ("(2 + v*cos(u/2))*cos(u)", "(2 + v*cos(u/2))*sin(u)", "v*sin(u/2)"),
        ("0", "2*pi", "twisted"),
        ("-0.8", "0.8", "free"),
    ),
    "Helicoid": SurfaceFormulas(
        ("v*cos(u)", "v*sin(u)", "u/3"), ("0", "4*pi", "free"), ("-1.5", "1.5", "free")
    ),
    "Metric: sphere": SurfaceFormulas(
        ("sin(v)^2", "0", "1"), _AROUND, ("0", "pi", "free"), is_metric=True
    ),
    "Metric: hyperbolic": SurfaceFormulas(
        ("1/v^2", "0", "1/v^2"), ("-2", "2", "free"), ("0.25", "3", "free"), is_metric=True
    ),
    "Metric: Klein bottle": SurfaceFormulas(
        ("1", "0", "1"), ("0", "3", "twisted"), ("0", "2", "glued"), is_metric=True
    ),
    "Metric: Swiss roll": SurfaceFormulas(
        ("1 + u^2", "0", "1"), ("1.5*pi", "4.5*pi", "free"), ("0", "21", "free"), is_metric=True
    ),
}
