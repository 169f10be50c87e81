"""Files that are dropped in parts: a loose shapefile, or a GeoPackage and its log."""

from pathlib import PurePath

from ...errors import InputError
from ...io.sources import LOG, SHAPEFILE_PARTS, Source

#: Files that come with a shapefile or a GeoPackage, and hold nothing that is needed.
_IGNORED_SUFFIXES = (".sbn", ".sbx", ".qix", ".qmd", ".shp.xml", ".gpkg-shm")
#: For each part's suffix, the suffix of the main file that it belongs to.
_MAIN_SUFFIX = dict.fromkeys((".shp", *SHAPEFILE_PARTS), ".shp") | {".gpkg": ".gpkg", LOG: ".gpkg"}


class Parts:
    """For each kind of upload, the parts so far of its last file. Parts may come in any order."""

    def __init__(self) -> None:
        self._of_kind: dict[str, tuple[str, dict[str, bytes]]] = {}

    def gathered(self, kind: str, source: Source) -> Source | None:
        """The file with all the parts that have come, or None if this one adds nothing."""
        if source.name.lower().endswith(_IGNORED_SUFFIXES):
            return None
        stem, suffix = PurePath(source.name).stem, PurePath(source.name).suffix.lower()
        last_name, parts = self._of_kind.pop(kind, ("", {}))
        main = _MAIN_SUFFIX.get(suffix)
        if main is None:
            return source
        parts = (parts if last_name == stem + main else {}) | {suffix: source.data}
        # A write-ahead log fits one state of its GeoPackage, and would spoil a later copy.
        if not (main in parts and LOG in parts):
            self._of_kind[kind] = stem + main, parts
        if main not in parts:
            whole = "shapefile" if main == ".shp" else "GeoPackage"
            raise InputError(f"{source.name} is part of a {whole}. Add {stem}{main} too.")
        others = tuple(part for part in parts.items() if part[0] != main)
        return Source(stem + main, parts[main], others)
