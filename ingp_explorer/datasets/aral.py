"""Chlorophyll in the Aral Sea, from the R package gamair. It is fetched, never shipped."""

import hashlib
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..spaces import Region
from .example import Example

SOURCE = (
    "https://raw.githubusercontent.com/cran/gamair/20804247f3efe7d4fd296be1cb5b6aa496ddd897/data/"
)
_SHA256 = {
    "aral": "edac462720826950cff10836af1c9eaf8349a757411160460653f745fc99ae6e",
    "aral.bnd": "36816af3a02f4bcba909329c9f54c66924f21a95be82204ee3ca76f8074cc387",
}
_TIMEOUT = 10  # seconds
#: A failed download is tried again so many times. pooch waits 1 s, then 2 s, and so on.
_RETRIES = 2


def aral_sea() -> Example:
    """The Aral Sea's 485 places that have a value, in the order of the file."""
    shore, table = _read("aral.bnd"), _read("aral").dropna()
    return Example(
        Region(np.column_stack([shore["lon"], shore["lat"]]), "EPSG:4326"),
        table[["lon", "lat"]].to_numpy(float, copy=True),
        table["chl"].to_numpy(float, copy=True),
        None,
        "Chlorophyll seen by the SeaWiFS satellite. From Simon Wood's R package gamair (GPL).",
    )


def _read(name: str) -> Any:
    import rdata  # It takes a second to import, and only this example needs it.

    return rdata.read_rda(_find(f"{name}.rda", _SHA256[name]), default_encoding="ascii")[name]


def _find(file: str, sha256: str) -> Path:
    """The file in INGP_DATA_DIR, which is never written to, or else in the user's cache."""
    folder = os.environ.get("INGP_DATA_DIR", "")
    path = Path(folder, "aral", file)
    if not folder or not path.is_file():
        return _download(file, sha256)
    if hashlib.sha256(path.read_bytes()).hexdigest() != sha256:
        raise InputError(f"{path} is damaged or another version. Replace or remove it.")
    return path


def _download(file: str, sha256: str) -> Path:
    """The file in the user's cache, into which it is fetched the first time."""
    import pooch  # Only this example needs it, and in a notebook its import may warn.

    cache = pooch.os_cache("ingp-explorer") / "aral"
    fetcher = pooch.create(cache, SOURCE, registry={file: sha256}, retry_if_failed=_RETRIES)
    remedy = f"put aral.rda and aral.bnd.rda from {SOURCE} in $INGP_DATA_DIR/aral"
    try:
        return Path(fetcher.fetch(file, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT)))
    except PermissionError as error:
        raise InputError(
            f"The Aral Sea data cannot be stored in {fetcher.path}. Instead, {remedy}."
        ) from error
    except OSError as error:
        raise InputError(
            "The Aral Sea data must be downloaded once, and the network could not deliver it. "
            f"The other examples work offline. Connect and try again, or {remedy}."
        ) from error
    except ValueError as error:
        raise InputError(
            f"The download of {file} has the wrong checksum, so it was discarded. "
            f"Try again, or {remedy}."
        ) from error
