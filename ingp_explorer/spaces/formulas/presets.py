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
}
