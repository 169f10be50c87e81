"""The one unit in which the app gives all the lengths and times of a scene."""

from typing import NamedTuple

from ...plot.wording import figure
from ...scenes.scene import Scene

#: In metres. From this size on, the times in m² would have too many digits to read.
_LARGE = 1000


class Units(NamedTuple):
    """A unit of length, and its size in the space's own unit."""

    name: str
    size: float

    def power(self, exponent: int) -> "Units":
        """The unit itself for the exponent 1. For 2, its square, the unit of a diffusion time."""
        return self if exponent == 1 else Units(self.name and f"{self.name}²", self.size**2)

    def length(self, value: float) -> str:
        """A length as text, in this unit."""
        return figure(value / self.size, self.name)

    def time(self, value: float) -> str:
        """A diffusion time as text, in the square of this unit."""
        return self.power(2).length(value)

    def label(self, quantity: str) -> str:
        """A quantity's name with this unit, for an axis."""
        return f"{quantity}, {self.name}" if self.name else quantity


def units_of(scene: Scene) -> Units:
    """Kilometres for a large space that is measured in metres, and otherwise its own unit."""
    is_large = scene.space.volume ** (1 / scene.space.dim) >= _LARGE
    return Units("km", 1000) if scene.unit == "m" and is_large else Units(scene.unit, 1)
