"""hyperspread app"""

import signal
import threading
import time
from typing import Annotated

from typer import Option

from hyperspread.cli import output


def app(
    port: Annotated[
        int,
        Option(
            metavar="N",
            min=0,
            max=65535,
            show_default=False,
            help="The port to listen on. By default any that is free.",
        ),
    ] = 0,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Only print the address, and do not open it.")
    ] = False,
) -> None:
    """Go from a spreadsheet to a policy in your browser.

    The page is served to this machine alone. Ctrl-C stops it, and deletes what was uploaded.
    """
    import webbrowser

    from hyperspread.app.server import serving

    # This thread only sleeps, so it sees a signal at once. It needs no watcher to cut it short
    # while it deletes the uploads.
    signal.set_wakeup_fd(-1)
    with serving(port) as server:
        print(server.address, flush=True)
        output.note("The app is at that address. Ctrl-C stops it, and deletes what was uploaded.")
        if not no_browser:  # Opening some browsers lasts until they are closed.
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        try:
            while True:
                time.sleep(3600)
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # A second Ctrl-C would leave files.
