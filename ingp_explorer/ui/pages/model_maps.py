"""The row of models' maps, whether the scene has values or classes."""

from dataclasses import dataclass
from typing import Any, Self

from ..._internal.arrays import Vector
from ...scenes.scene import Scene
from ...spaces.display import DisplayMesh
from ..session.session import Session
from . import class_maps, comparison


@dataclass(frozen=True, eq=False)
class ModelMaps:
    """A snapshot of the session's data and display, which a job can use while those change."""

    scene: Scene
    y: Vector
    mesh: DisplayMesh
    shown: str
    seed: int
    time_is_set: bool

    @classmethod
    def of(cls, session: Session, mesh: DisplayMesh) -> Self:
        """The snapshot of a session as it is now."""
        shown, seed = session.display.shown, session.settings.seed
        return cls(session.scene, session.y, mesh, shown, seed, session.time_is_set)

    def outcome(self, title: str, gp: Any) -> Any:
        """Map a fitted model, and score it."""
        if self.scene.classes:
            return class_maps.outcome(gp, self.scene, self.mesh)
        return comparison.outcome(title, gp, self.scene, self.y, self.mesh, self.shown, self.seed)

    def drawing(self, outcomes: dict[str, Any]) -> dict[str, Any]:
        """The row of maps, as the `models` parameter of `LinkedMaps` takes it."""
        if self.scene.classes:
            drawing = class_maps.drawing(self.scene, self.mesh, outcomes)
        else:
            drawing = comparison.drawing(self.scene, self.y, self.mesh, self.shown, outcomes)
        return comparison.annotated(drawing, self.scene, self.time_is_set)
