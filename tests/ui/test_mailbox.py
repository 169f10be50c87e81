import asyncio
import threading
from types import SimpleNamespace

from ingp_explorer.ui.runtime.mailbox import Mailbox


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
