"""Files that are dropped in parts: a loose shapefile, or a GeoPackage and its log."""

from pathlib import PurePath

from ...errors import InputError
from ...io.sources import LOG, SHAPEFILE_PARTS, Source

#: Files that come with those, and say nothing that we need.
_NEEDLESS = (".sbn", ".sbx", ".qix", ".qmd", ".shp.xml", ".gpkg-shm")
_MAIN = dict.fromkeys((".shp", *SHAPEFILE_PARTS), ".shp") | {".gpkg": ".gpkg", LOG: ".gpkg"}


class Parts:
    """The parts so far of the last such file of each kind. They come in any order."""

    def __init__(self) -> None:
        self._of_kind: dict[str, tuple[str, dict[str, bytes]]] = {}

    def gathered(self, kind: str, source: Source) -> Source | None:
        """The file with all the parts that have come, or None if this one adds nothing."""
        if source.name.lower().endswith(_NEEDLESS):
            return None
        stem, suffix = PurePath(source.name).stem, PurePath(source.name).suffix.lower()
        before, parts = self._of_kind.pop(kind, ("", {}))
        if (main := _MAIN.get(suffix)) is None:
            return source
        parts = (parts if before == stem + main else {}) | {suffix: source.data}
        # A log fits one state of its GeoPackage, and would spoil a later copy.
        if not (main in parts and LOG in parts):
            self._of_kind[kind] = stem + main, parts
        if main not in parts:
            whole = "shapefile" if main == ".shp" else "GeoPackage"
            raise InputError(f"{source.name} is part of a {whole}. Add {stem}{main} too.")
        others = tuple(part for part in parts.items() if part[0] != main)
        return Source(stem + main, parts[main], others)
