"""What travels between the browser and the server."""

import base64
import json

import numpy as np
import pytest

from ingp_explorer.ui.linked_maps.packets import packed
from ingp_explorer.ui.session.views import VIEWS

TABLE = b"x,y,depth\n1,0.5,1\n2,0.5,3\n"


def test_a_packet_holds_aligned_arrays_and_strict_json():
    arrays = [np.arange(3, dtype=np.float32), np.arange(5), np.eye(3)[:, 1:]]
    packet = packed({"all": arrays, "gap": np.float64("nan"), "name": "Å"})
    start = 4 + int.from_bytes(packet[:4], "little")
    drawing = json.loads(packet[4:start])
    assert drawing["gap"] is None and drawing["name"] == "Å"
    for array, pointer in zip(arrays, drawing["all"], strict=True):
        kind, offset, size = pointer["$array"]
        assert (start + offset) % 8 == 0
        assert np.array_equal(np.frombuffer(packet, kind, size, start + offset), array.ravel())


def test_a_drawing_that_the_browser_missed_is_sent_again(page, board):
    editions, before = dict(page.board._editions), (page.board.slices, page.board.stage)
    page.board._handle_msg({"do": "catch up", **editions, "slices": None})
    assert page.board.slices != before[0] and page.board.stage == before[1]


def test_a_drawing_that_may_only_be_slow_is_not_sent_again_at_once(page, board):
    editions, before = dict(page.board._editions), page.board.slices
    page.board._handle_msg({"do": "catch up", **editions})
    for is_sent in (False, True):
        page.board._handle_msg({"do": "catch up", **editions, "slices": None})
        assert (page.board.slices != before) == is_sent


def send(act, start, stop, size=None):
    data = base64.b64encode(TABLE[start:stop]).decode()
    size = size or len(TABLE)
    act("upload", kind="observations", name="t.csv", size=size, offset=start, data=data)


def test_a_file_arrives_in_pieces(state, act):
    send(act, 0, 11)
    assert len(state.y) == 20
    send(act, 11, None)
    assert state.y.tolist() == [1, 3]


def test_a_file_with_a_lost_piece_or_too_many_bytes_is_refused(state, act):
    send(act, 0, 5)
    send(act, 11, None)
    assert "was lost" in state.notice.text
    send(act, 0, 0, size=10**9)
    assert "The limit is" in state.notice.text and len(state.y) == 20


def test_a_click_on_a_map_that_has_gone_does_nothing(state, board, act):
    serial = board["stage"]["serial"]
    state.choose_example("lake")
    act("observe", serial=serial, triangle=0, shares=[1, 0, 0])
    assert state.scene.example == "lake"


@pytest.mark.parametrize("view", VIEWS)
def test_every_slider_and_choice_is_explained(state, board, view):
    state.view = view
    looks = board["sidebar"]["controls"]
    assert len({(own["kind"], own["name"]) for own in looks}) == len(looks)
    assert all(own["help"] for own in looks if own["kind"] in ("slider", "choice", "check"))
