import asyncio

import numpy as np
import pytest

from ingp_explorer.blas import one_blas_thread
from ingp_explorer.scenes.scene import Scene
from ingp_explorer.ui.controls.sliders import stops_near
from ingp_explorer.ui.linked_maps.packets import packed
from ingp_explorer.ui.pages import open_page
from ingp_explorer.ui.session.session import Session
from tests.ui.test_jobs import on_a_loop


def visit(example, use):
    """`use` gets a function that changes settings, and gives the maps once all work is done."""

    async def main():
        session = Session(Scene.of_example(example), n_paths=300)
        maps = open_page(session, "explore").maps

        async def change(**settings):
            session.assign(settings)
            while session.jobs.busy or session.jobs.background:
                await asyncio.sleep(0.005)
            return maps

        await change()
        await use(change, lambda: stops_near(session.settings.param.diffusion_time, 2))

    with one_blas_thread():  # As in the app. Else the last bit depends on who else is at work.
        on_a_loop(main)


@pytest.mark.parametrize(
    ("example", "shown"), [("u-shape", "mean"), ("u-shape", "sd"), ("u-classes", "mean")]
)
def test_a_stop_holds_the_very_maps_that_its_time_gives(example, shown):
    async def use(change, stops):
        await change(shown=shown)
        stop = (await change(diffusion_time=stops()[1])).nearby["stops"][0]
        maps = await change(diffusion_time=stop["t"])
        assert packed(stop["paths"]) == packed(maps.paths)
        assert packed(stop["kernels"]) == packed(maps.kernels)
        changed = {"panels": maps.models["panels"][1:2], "t": stop["t"]}
        assert packed(stop["models"] | {"t": stop["t"]}) == packed(maps.models | changed)

    visit(example, use)


def test_a_step_sends_one_new_stop_and_any_other_change_drops_them_all():
    async def use(change, stops):
        assert (await change()).nearby is None
        for n_new in (4, 2, 1):
            nearby = (await change(diffusion_time=stops()[1])).nearby
            assert len(nearby["stops"]) == n_new
        assert nearby["kept"] == stops()
        assert np.allclose(np.diff(np.log10(stops())), 0.02, atol=0.003)
        for other in ({"window": 0.3}, {"probe": (2, 0.5)}, {"nu": 1.5}, {"seed": 1}):
            assert (await change(**other)).nearby is None
            assert (await change(diffusion_time=stops()[1])).nearby
        await change(estimator="window")
        assert (await change(diffusion_time=stops()[1])).nearby is None

    visit("u-shape", use)
