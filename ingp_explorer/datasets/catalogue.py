"""The list of examples."""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import NamedTuple

from .aral import aral_sea
from .clouds import aral_cloud, image_cloud, torus_cloud, u_cloud
from .example import Example
from .folded_sheet import folded_sheet
from .lake import lake, lake_classes
from .own_surfaces import hyperbolic_disc, moebius_strip
from .river import river
from .surfaces import bitten_torus, sphere, swiss_roll, torus
from .two_oceans import two_oceans
from .u_shape import solid_u, u_classes, u_shape


class ShapeParameter(NamedTuple):
    """An argument of an example that the app puts on a slider."""

    name: str
    label: str
    low: float
    high: float
    step: float
    help: str


class Entry(NamedTuple):
    """An example, and how the app offers it."""

    title: str
    make: Callable[..., Example]
    knobs: tuple[ShapeParameter, ...] = ()
    #: What was measured, and the unit of length where the space has none.
    quantity: str = ""
    unit: str = ""
    #: Whether the app lists the example. One that is not listed still loads by name.
    is_listed: bool = True

    @property
    def usual_shape(self) -> dict[str, float]:
        """The default value of each slider, by name."""
        return {
            knob.name: signature(self.make).parameters[knob.name].default for knob in self.knobs
        }


_TURNS = ShapeParameter("turns", "Turns", 0.5, 4, 0.25, "How often the sheet goes around.")
_BITE = ShapeParameter("bite", "Bite in degrees", 1.5, 180, 1.5, "How much of the ring is missing.")
_RADII = (
    ShapeParameter(
        "major_radius", "Major radius", 1, 10, 0.25, "From the axis to the middle of the tube."
    ),
    ShapeParameter(
        "minor_radius", "Minor radius", 0.5, 8, 0.25, "The tube's. It must be the smaller one."
    ),
)

CATALOGUE = {
    "u-shape": Entry("U-shape", u_shape),
    "u-classes": Entry("U with classes", u_classes, is_listed=False),
    "lake": Entry("Lake with islands", lake, quantity="nitrate"),
    "lake-classes": Entry("Lake with classes", lake_classes),
    "aral": Entry("Aral Sea (real data)", aral_sea, quantity="chlorophyll"),
    "two-oceans": Entry("Two oceans", two_oceans, quantity="temperature (°C)"),
    "river": Entry("River", river, quantity="nitrate"),
    "swiss-roll": Entry("Swiss roll", swiss_roll, (_TURNS,)),
    "torus": Entry("Torus", torus, _RADII),
    "bitten-torus": Entry("Bitten torus", bitten_torus, (*_RADII, _BITE)),
    "sphere": Entry("Sphere", sphere),
    "hyperbolic-disc": Entry("Hyperbolic disc", hyperbolic_disc),
    "moebius-strip": Entry("Möbius strip", moebius_strip),
    "folded-sheet": Entry("Folded sheet", folded_sheet, unit="mm"),
    "solid-u": Entry("Solid U", solid_u),
    "u-cloud": Entry("Cloud: U", u_cloud),
    "aral-cloud": Entry("Cloud: Aral Sea", aral_cloud, quantity="chlorophyll", unit="m"),
    "torus-cloud": Entry("Cloud: torus", torus_cloud),
    "scattered-torus-cloud": Entry("Cloud: scattered torus", partial(torus_cloud, scattered=True)),
    "image-cloud": Entry("Cloud: pictures", image_cloud),
}
