"""An upload, which is parsed once however often its options change."""

from ..errors import taking_notes, warn
from ..io.formats import Content, read_layers
from ..io.sources import Source, open_source


class ParsedFile:
    """A file, and its layers once they have been asked for."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._kept: dict[str, tuple[dict[str, Content], list[str]]] = {}

    @property
    def has_folders(self) -> bool:
        """Whether the file is KML, whose folder must be chosen before it is parsed."""
        can_be_parsed = bool(self.source.data)  # A saved scene keeps only the file's name.
        return can_be_parsed and self.source.name.lower().endswith((".kml", ".kmz"))

    def layers(self, wanted: str) -> dict[str, Content]:
        """The file's layers, by name.

        The file is parsed once, but its warnings are given each time.
        """
        folder = wanted if self.has_folders else ""
        if folder not in self._kept:
            with taking_notes() as notes:
                layers = read_layers(open_source(self.source), folder or None)
            self._kept[folder] = layers, notes
        layers, notes = self._kept[folder]
        for note in notes:
            warn(note)
        return layers
