"""The paths that the app keeps, so that moving t does not walk them from the start."""

import numpy as np

from ingp_explorer import Region
from ingp_explorer.plot import resumable_paths
from ingp_explorer.plot.resumable_paths import ResumablePaths

SQUARE = Region([(0, 0), (1, 0), (1, 1), (0, 1)])


def test_kept_states_stay_within_their_budget_and_the_paths_do_not_change(monkeypatch):
    def walk_and_weigh():
        paths = ResumablePaths(SQUARE, (0.5, 0.5), 1000, 1e-4, "reflect", 0)
        paths.walk_to(0.1)
        ends = np.vstack([*paths.ends(0.08)])
        return ends, sum(leg.ends.nbytes for leg in paths._legs.values())

    ends, all_bytes = walk_and_weigh()
    budget = all_bytes / 3
    monkeypatch.setattr(resumable_paths, "_MOST_KEPT_BYTES", budget)
    bounded_ends, kept_bytes = walk_and_weigh()
    assert 0.9 * budget < kept_bytes <= budget
    assert np.array_equal(bounded_ends, ends)
