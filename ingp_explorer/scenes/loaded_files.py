"""The user's files and how they are read, as they stood at one step of Undo."""

from dataclasses import dataclass, field

from ..io.sources import Source
from ..io.tables.table import Table
from ..spaces import BoundedSpace
from .data_file import Corrections, DataFile
from .filters import Filter
from .parsed import ParsedFile
from .scene import Scene
from .survey_spec import SurveySpec


@dataclass(frozen=True, eq=False)
class LoadedFiles:
    """A snapshot, which never changes. An empty option is taken from the file."""

    #: A saved scene keeps only the name and the options of the shore's file.
    shore: ParsedFile | None = None
    shore_name: str = ""
    shore_crs: str = ""
    shore_layer: str = ""
    #: Whether the shore's file was read as a network of lines.
    network: bool = False
    join_within: float | None = None
    land: bool = False
    nested: str = ""
    open_edges: Source | None = None
    shore_filters: tuple[Filter, ...] = ()
    shore_layers: tuple[str, ...] = ()
    shore_table: Table | None = None
    #: The warnings from reading the shore, which a report repeats.
    shore_notes: tuple[str, ...] = ()
    #: Why the shore could not be used.
    shore_problem: str = ""
    #: The file that gave the scene's shore, which is an earlier one if `shore` was refused.
    shore_in_use: ParsedFile | None = None
    #: The space as `shore_in_use` gave it, before any edit.
    space_as_read: BoundedSpace | None = None

    data: DataFile | None = None
    crs: str = ""
    x: str = ""
    y: str = ""
    value: str = ""
    #: Whether the value holds classes.
    codes: bool = False
    corrections: Corrections = field(default_factory=Corrections)
    filters: tuple[Filter, ...] = ()
    #: The detection limit, or the name of the column that holds each row's.
    limit: float | str | None = None
    keeps_codes: bool = False
    max_distance: float | None = None
    unit: str = ""
    #: The model for which the data were read, or are to be once they are mended.
    survey: SurveySpec = field(default_factory=SurveySpec)
    data_notes: tuple[str, ...] = ()
    #: How many rows met the filters, with those that were then left out.
    n_rows: int = 0
    #: Why the data are not in the scene.
    problem: str = ""
    #: Whether the only problem is that the data's shore has not been loaded yet.
    awaits_shore: bool = False
    #: Whether the shore is to reflect again when the data enter the scene.
    resets_shore: bool = False
    #: The `Scene.fingerprint` of the observations as the file gave them, once it has.
    fingerprint: str = ""
    #: The flags that the readers' remedies named, whose fields are therefore offered.
    flags: frozenset[str] = frozenset()
    #: A filter that would separate groups of rows which the map now pools.
    suggested: Filter | None = None
    #: The column of dates, if the rows of several are pooled.
    pooled_dates: str = ""

    @property
    def sources(self) -> list[Source]:
        """The files that are held in memory."""
        files = self.shore, self.shore_in_use, self.data
        return [file.source for file in files if file]

    @property
    def coordinates(self) -> list[str] | None:
        """The columns that the user chose in place of those that were guessed."""
        chosen = [self.x, self.y]
        return chosen if self.data and all(chosen) and chosen != self.data.coordinates else None

    def has_other_data_than(self, scene: Scene) -> bool:
        """Whether a scene's observations have been edited since the data's file gave them."""
        return bool(self.fingerprint) and self.fingerprint != scene.fingerprint

    def gave_shore_of(self, scene: Scene) -> bool:
        """Whether a scene's shore is as the shore's file gave it, absorbing or not."""
        space = self.space_as_read
        if space is None or self.shore_problem:
            return False
        return space._reflecting == scene.space._reflecting


NO_FILES = LoadedFiles()
