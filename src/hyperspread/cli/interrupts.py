"""Ctrl-C that ends the program at once, even inside a long sort or the compiler."""

import os
import signal
import socket
import threading
import time

from hyperspread._support.files import discard_unfinished

_GRACE_SECONDS = 0.4
_INTERRUPTED = 130


def exit_promptly_on_interrupt() -> None:
    """Python sees a signal only between its own steps, so a thread watches for it as well."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno())

    def watch() -> None:
        with reader, writer:
            while signal.SIGINT not in reader.recv(64):
                pass
            time.sleep(_GRACE_SECONDS)  # Usually the program has ended in good order by then.
            discard_unfinished()
            os._exit(_INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
