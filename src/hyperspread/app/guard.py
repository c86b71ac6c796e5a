"""Who may ask the server anything, and the policy under which a browser shows its answers.

Any web page can send requests to a port of this machine, and can make its own name stand for
127.0.0.1. So a request must have the token, our own `Host`, and no `Origin` but ours. The token is
the first part of the path. A cookie would also go to every other port.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; frame-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",  # Or the browser would keep names after the uploads are deleted.
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSAL = "Open the address that hyperspread app printed, exactly as it stands."


class Guard:
    """Wraps the whole application, so that no route or error page can be without it."""

    def __init__(self, inner: ASGIApp, *, host: str, token: str) -> None:
        self._inner = inner
        self._host = host
        self._token = token.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._inner if self._admits(scope) else PlainTextResponse(_REFUSAL, 403)
        await answer(scope, receive, send_with_policy)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        token = scope["raw_path"].removeprefix(b"/").partition(b"/")[0]
        return (
            secrets.compare_digest(token, self._token)
            and headers.getlist("host") == [self._host]
            and headers.getlist("origin") in ([], [f"http://{self._host}"])
        )


def policy_of_report(script_hash: str) -> str:
    """A report runs its one inline script in a sandbox, from which it cannot reach the page."""
    return (
        "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; img-src data:; "
        f"style-src 'unsafe-inline'; script-src '{script_hash}'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'self'"
    )
