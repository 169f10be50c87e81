"""ESRI shapefiles, which GDAL reads."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from ..._internal.arrays import Indices
from ...errors import warn
from ..sources import Source
from .gdal import read_features
from .layers import Layer, layer_of, require_size

MAGIC = b"\x00\x00\x27\x0a"

_HEADER_BYTES = 100
#: The most bytes in the record of an empty shape. A longer one without a geometry is damaged.
_LONGEST_EMPTY = 80
#: Windows's numbers for the code pages that Python does not know as "cp" and that number.
_CODE_PAGES = {"10000": "mac_roman", "20127": "ascii", "20866": "koi8_r", "20932": "euc_jp"}
_CODE_PAGES |= {"21866": "koi8_u", "51932": "euc_jp", "51949": "euc_kr", "54936": "gb18030"}
_CODE_PAGES |= {str(28590 + part): f"iso8859_{part}" for part in (*range(1, 10), 13, 15)}


def read_shapefile(source: Source) -> Layer:
    """The layer in a shapefile. The caller has checked `MAGIC`, so GDAL uses no other driver."""
    parts = dict(source.companions)
    if ".shx" not in parts:
        raise source.error(
            "a shapefile needs its .shx file, and its .dbf and .prj. Add them, or zip them all."
        )
    lengths = _record_lengths(source, parts[".shx"])
    n_fields = int.from_bytes(parts.get(".dbf", b"")[8:10], "little") // 32
    require_size(source, len(lengths), n_fields)
    files = {f"layer{suffix}": parts[suffix] for suffix in parts.keys() & {".shx", ".dbf"}}
    crs, code_page = (_text(source, parts.get(suffix, b"")) for suffix in (".prj", ".cpg"))
    # PROJ reads WKT, but only GDAL reads ArcInfo's older lines of keywords.
    if re.search(r"(?im)^\s*projection[ \t]+\w", crs):
        files["layer.prj"] = f"{crs}\n".encode()
    # GDAL knows few names of code pages. As Latin-1, every byte comes through it unchanged.
    codec = _codec(code_page)
    if codec:
        files["layer.cpg"] = b"ISO-8859-1"
    ids, shapes, fields, gdal_crs = read_features(source, {"layer.shp": source.data, **files})
    # GDAL calls a CRS that it does not know a local one.
    if gdal_crs and not gdal_crs.startswith(("LOCAL_CS", "ENGCRS")):
        crs = gdal_crs
    if codec:
        fields = {_recoded(name, codec): _recoded(cells, codec) for name, cells in fields.items()}
    elif code_page and not all(map(_is_ascii, [*fields, *fields.values()])):
        warn(
            f"{source.name}: its .cpg names no known code page ({code_page[:40]!r}), so accented "
            "letters may be wrong. Write the code page in it, such as UTF-8 or 1252."
        )
    lost = np.array([shape is None for shape in shapes], dtype=bool) & (
        lengths[ids] > _LONGEST_EMPTY
    )
    if lost.any():
        raise source.error(f"feature {np.argmax(lost) + 1} is damaged. Export the file again.")
    n_records = int.from_bytes(parts.get(".dbf", b"")[4:8], "little")
    if fields and n_records != len(lengths):
        raise source.error(
            f"it has {len(lengths):,} shapes, but its .dbf has {n_records:,} rows. Export it again."
        )
    if fields:
        _warn_of_text_among_numbers(source, parts[".dbf"], list(fields), ids)
    return layer_of(source, shapes, fields, crs or None)


def _warn_of_text_among_numbers(source: Source, dbf: bytes, names: list[str], ids: Indices) -> None:
    """Warn of the first cell that GDAL has read in part, such as "ND" as 0 or "3,5" as 3.

    A .dbf has a header with 32 bytes for each field, and then records of fixed width. `ids` are the
    records that are not deleted.
    """
    header_size = int.from_bytes(dbf[8:10], "little")
    record_size = int.from_bytes(dbf[10:12], "little")
    body = np.frombuffer(dbf, np.uint8)[header_size:]
    n_records = len(body) // max(record_size, 1)
    records = body[: n_records * record_size].reshape(n_records, record_size)
    ids = ids[ids < n_records]
    end = 1  # A record's first byte says whether it is deleted.
    for i, name in enumerate(names, 1):
        descriptor = dbf[32 * i : 32 * (i + 1)]
        kind, width, n_decimals = chr(descriptor[11]), descriptor[16], descriptor[17]
        start, end = end, end + width
        if kind not in "NF" or not width or end > record_size:
            continue
        # GDAL takes a field as whole numbers if it has no decimals and fits in 64 bits.
        parse = int if n_decimals == 0 and width < 19 else float
        cells = np.ascontiguousarray(records[ids, start:end]).view(f"S{width}").ravel()
        for record, padded in enumerate(cells.tolist()):
            cell = padded.partition(b"\0")[0].strip()
            if not cell or cell.startswith(b"*"):  # Blanks and asterisks stand for no value.
                continue
            try:
                parse(cell)
            except ValueError:
                warn(
                    f"{source.name}: a field of numbers holds text ({cell.decode('latin-1')!r} in "
                    f"{name!r}, feature {record + 1}), which is read as 0 or as the number that "
                    "it starts with. Correct it."
                )
                return


def _text(source: Source, part: bytes) -> str:
    is_blank = not part.removeprefix(b"\xef\xbb\xbf").strip(b"\0\x1a \t\r\n")
    return "" if is_blank else Source(source.name, part).text().strip()


def _codec(code_page: str) -> str | None:
    """Python's name for what a .cpg says, such as "UTF-8", "65001", "ANSI 1251" or "88592"."""
    name = re.sub(r"[\s_-]", "", code_page.lower())
    number = re.sub(r"^(ansi|oem|windows|win|codepage|cp|ibm|iso)+", "", name)
    part = re.fullmatch(r"8859(\d+)", number)
    spellings = [f"iso8859_{part[1]}"] if part else [_CODE_PAGES.get(number, f"cp{number}")]
    # A bare ANSI or OEM means the code page of the computer that wrote the file.
    for codec in [*spellings, code_page, name] if number else []:
        with suppress(LookupError, ValueError):
            if b"A\\x41".decode(codec) == "A\\x41":  # A .dbf cannot hold UTF-16 or escapes.
                return codec
    return None


def _recoded(cells: Any, codec: str) -> Any:
    """A name or a column that was read as Latin-1, in its true code page."""
    if isinstance(cells, str):
        # A field of fixed width may end in the middle of a letter.
        return cells.encode("latin-1", "replace").decode(codec, "replace")
    if isinstance(cells, np.ndarray) and cells.dtype == object:
        return [_recoded(cell, codec) for cell in cells]
    return cells


def _is_ascii(cells: Any) -> bool:
    if isinstance(cells, str):
        return cells.isascii()
    return cells.dtype != object or all(str(cell).isascii() for cell in cells)


def dimension_in(data: bytes) -> int | None:
    """Whether a shapefile's header promises points (0), lines (1) or areas (2)."""
    return {1: 0, 8: 0, 3: 1, 5: 2}.get(int.from_bytes(data[32:36], "little") % 10)


def _record_lengths(source: Source, index: bytes) -> Indices:
    """The bytes in each shape's record, according to the .shx index.

    Their sum is checked, since an index that names one large record many times would fill the
    memory.
    """
    records = index[_HEADER_BYTES:]
    starts, lengths = (
        2 * np.frombuffer(records, ">u4", len(records) // 8 * 2).astype(np.int64).reshape(-1, 2).T
    )
    if max(lengths.sum(), (starts + lengths).max(initial=0)) > len(source.data):
        raise source.error("it is damaged or cut short, or the .shx is another's. Export it again.")
    return lengths
