import threading

from ingp_explorer._internal.properties import cached_property


def test_a_paused_property_holds_up_no_other_instance():
    entered, released = threading.Event(), threading.Event()

    class Fit:
        def __init__(self, work):
            self.work = work

        @cached_property
        def result(self):
            return self.work()

    paused, other = Fit(lambda: (entered.set(), released.wait(10))[1]), Fit(object)
    thread = threading.Thread(target=lambda: paused.result)
    thread.start()
    entered.wait(10)
    first = other.result
    released.set()
    thread.join()
    assert paused.result is True
    assert other.result is first
