import json

import numpy as np

from ingp_explorer.ui.linked_maps.packets import packed


def opened(packet):
    start = 4 + int.from_bytes(packet[:4], "little")

    def array(value):
        if "$array" not in value:
            return value
        kind, offset, size = value["$array"]
        assert (start + offset) % 8 == 0
        return np.frombuffer(packet, kind, size, start + offset)

    return json.loads(packet[4:start], object_hook=array)


def test_a_packet_holds_aligned_arrays_and_strict_json():
    arrays = [np.arange(3, dtype=np.float32), np.arange(5), np.eye(3)[:, 1:]]
    drawing = opened(packed({"all": arrays, "gap": np.float64("nan"), "name": "Å"}))
    assert drawing["gap"] is None and drawing["name"] == "Å"
    for array, sent in zip(arrays, drawing["all"], strict=True):
        assert np.array_equal(sent, array.ravel())


def test_paths_take_half_the_room_and_keep_their_gaps_and_five_digits_of_each_axis():
    spans = np.array([1000, 0.01, 0])
    points = (np.random.default_rng(0).random((5000, 3)) * spans + [-300, 0, 7]).astype(np.float32)
    points[10] = np.nan
    packet = packed({"paths": points.ravel()})
    paths = opened(packet)["paths"]
    levels = paths["$levels"].reshape(-1, 3)
    sent = np.where(levels == 65535, np.nan, paths["low"] + levels * np.array(paths["step"]))
    assert len(packet) < 0.51 * points.nbytes
    assert np.array_equal(np.isnan(sent), np.isnan(points))
    assert (np.nanmax(abs(sent - points), axis=0) <= 1e-5 * spans).all()


def test_early_instalments_take_a_byte_for_each_site_and_the_last_is_exact():
    counts = np.random.default_rng(0).poisson(3, 1000).astype(np.float32)
    drawing = {"instalments": [{"values": values} for values in (0 * counts, counts, counts / 7)]}
    empty, early, last = (
        instalment["values"] for instalment in opened(packed(drawing))["instalments"]
    )
    assert not empty["$roots"].any() and early["$roots"].itemsize == 1
    assert abs(early["step"] * early["$roots"] ** 2.0 - counts).max() < counts.max() / 250
    assert np.array_equal(last, counts / 7)
