import asyncio
import threading
from types import SimpleNamespace

import pytest
from bokeh.document import Document
from panel.io import document as panel_document

from ingp_explorer.ui.runtime.mailbox import Mailbox  # Importing it also mends Panel.


class Connection:
    """It takes an event for the message that would be made of it."""

    def __init__(self):
        self._socket, self.protocol = self, SimpleNamespace(create=lambda _, events: events[0])


@pytest.mark.skipif(not hasattr(panel_document, "_WRITE_MSGS"), reason="This Panel has no race.")
def test_a_message_that_is_queued_as_the_one_before_it_finishes_is_sent(monkeypatch):
    document, connection, sent = Document(), Connection(), []

    async def write_two():
        written = asyncio.get_running_loop().create_future()

        def write(_, msg):
            sent.append(msg)
            return [written]

        monkeypatch.setitem(panel_document.extra_socket_handlers, Connection, write)
        panel_document.schedule_write_events(document, [connection], ["first"])
        await asyncio.sleep(0)
        written.set_result(None)  # So its writer wakes just before the next one starts.
        panel_document.schedule_write_events(document, [connection], ["second"])
        await asyncio.gather(*panel_document._write_tasks[document])

    asyncio.run(write_two())
    assert sent == ["first", "second"] and document not in panel_document._WRITE_BLOCK


def test_a_result_from_another_thread_touches_the_document_only_on_its_loop():
    threads = []

    async def post_from_a_thread():
        application = SimpleNamespace(io_loop=asyncio.get_running_loop())
        server = SimpleNamespace(application_context=application)
        document = SimpleNamespace(
            session_context=SimpleNamespace(server_context=server),
            add_next_tick_callback=lambda _: threads.append(threading.current_thread()),
        )
        await asyncio.to_thread(Mailbox(document).post, print)

    asyncio.run(post_from_a_thread())
    assert threads == [threading.current_thread()]
