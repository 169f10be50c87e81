import itertools
import json

import numpy as np
import pytest

from ingp_explorer import Region
from ingp_explorer.io.sources import Source
from tests.mutations import FILES, faults

TEXTS = [file for file in FILES if isinstance(file[1], str)]


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES, ids=lambda file: file[0])
def test_a_damaged_file_gives_only_an_input_error(file):
    assert list(faults(file, range(60))) == []


def result(read, name, data):
    output = read(Source(name, data))
    if hasattr(output, "volume"):
        return output.volume, isinstance(output, Region) and output.crs
    parts = [output[column] for column in output] if hasattr(output, "columns") else output
    return json.dumps([np.asarray(part).tolist() for part in parts]).lower()


@pytest.mark.filterwarnings("ignore::ingp_explorer.errors.InputWarning")
@pytest.mark.parametrize("file", TEXTS, ids=lambda file: file[0])
def test_a_text_file_saved_in_another_way_gives_the_same(file):
    name, text, read = file
    others = [text]
    if name.endswith((".csv", ".wkt")):
        others += [text.upper(), text.lower()]
    if name in ("plain.csv", "long.csv", "kinds.csv", "shore.csv", "cloud.csv"):
        others += [text.replace(",", separator) for separator in ";\t|"]
    ways = itertools.product(["utf-8-sig", "utf-16", "cp1252"], ["\r\n", "\r"])
    saved = [text.replace("\n", end).encode(encoding) for encoding, end in ways]
    clean = result(read, name, text.encode())
    for data in [*saved, *(other.encode() for other in others)]:
        assert result(read, name.upper(), data) == clean, data
