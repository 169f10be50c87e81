"""A dropped mesh, which the user takes for a solid or for a surface."""

from functools import partial
from typing import Any

import param

from ...errors import InputError, taking_notes, warn
from ...io.meshes.spaces import read_solid, read_surface
from ...io.sources import Source
from ...scenes.scene import Scene
from ..runtime.loop import on_loop
from ..session.session import Session


class MeshFile(param.Parameterized):
    """Loads a mesh as its `kind`, which may be chosen before the file is dropped or after.

    The kind follows the scene, also through Undo.
    """

    kind: Any = param.Selector(
        objects={"Solid": "solid", "Surface": "surface"},
        label="A mesh is a",
        doc="Paths walk inside a solid, and on a surface. An open mesh can only be a surface.",
    )

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._source: Source | None = None
        #: The kinds that the file has given, by the descriptions of their scenes.
        self._kinds: dict[str, str] = {}
        self.param.watch(lambda _: on_loop(self._read_again), "kind")
        session.param.watch(lambda _: self._follow_scene(), "scene")

    def take(self, source: Source) -> None:
        """Load a mesh. One that cannot be a solid becomes a surface, with the reason."""
        self._load(source, partial(_scene, source, self.kind, may_be_surface=True))

    @property
    def _kind_on_screen(self) -> str | None:
        """The kind of the scene on screen, or None if that scene is not from this file."""
        return self._kinds.get(self._session.scene.description)

    def _read_again(self) -> None:
        if self._source and self._kind_on_screen not in (None, self.kind):
            self._load(self._source, partial(_scene, self._source, self.kind, may_be_surface=False))

    def _load(self, source: Source, make: Any) -> None:
        def make_and_record() -> Scene:
            try:
                scene: Scene = make()
            except InputError:
                on_loop(self._follow_scene)
                raise
            kind = "solid" if scene.space._has_sections else "surface"
            known = self._kinds if source is self._source else {}
            self._source, self._kinds = source, known | {scene.description: kind}
            return scene

        self._session.load("Reading the mesh", make_and_record, tool="probe")

    def _follow_scene(self) -> None:
        self.kind = self._kind_on_screen or self.kind


def _scene(source: Source, kind: str, may_be_surface: bool) -> Scene:
    refusal = ""
    if kind == "solid":
        try:
            return Scene.invented(read_solid(source), f"The solid in {source.name}.")
        except InputError as error:
            if not may_be_surface:
                raise
            refusal = str(error)
    with taking_notes() as notes:
        surface = read_surface(source)
    if refusal:
        warn(f"It was loaded as a surface, since it cannot be a solid. {refusal}")
    for note in notes:
        warn(note)
    return Scene.invented(surface, f"The surface in {source.name}.")
