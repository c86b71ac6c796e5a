"""What the server answers, under its token.

GET     /, /page/NAME       the page, and its scripts and style
POST    /uploads?name=NAME  the body is a file; gives its id
POST    /jobs               the body is an `Order`; gives the job's id
GET     /jobs/ID            how it is going, after a short wait for its end
DELETE  /jobs/ID            cancels it
GET     /jobs/ID/NAME       one of its files
"""

import re
from importlib.resources import files
from pathlib import PurePath

import jinja2
import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route

from hyperspread.app import corrections, fields
from hyperspread.app.form import Order
from hyperspread.app.guard import policy_of_report
from hyperspread.app.jobs import Job, Jobs
from hyperspread.app.store import MEGABYTE, MOST_BYTES_A_FILE, Store, TooLargeError
from hyperspread.errors import InputError

_LONGEST_ORDER = 200_000  # In bytes.
_WAIT_SECONDS = 0.4
_MEDIA = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def application(store: Store, jobs: Jobs, token: str) -> Starlette:
    """Without its guard."""
    routes = _Routes(store, jobs)
    table = [
        Route("/", routes.page),
        Route("/page/{name}", routes.asset),
        Route("/uploads", routes.upload, methods=["POST"]),
        Route("/jobs", routes.start, methods=["POST"]),
        Route("/jobs/{id}", routes.state),
        Route("/jobs/{id}", routes.cancel, methods=["DELETE"]),
        Route("/jobs/{id}/{name}", routes.result),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=table)])


class _Routes:
    def __init__(self, store: Store, jobs: Jobs) -> None:
        self._store = store
        self._jobs = jobs
        self._page = _rendered_page()
        self._assets = {
            file.name: Response(file.read_bytes(), media_type=_MEDIA[suffix])
            for file in (files(__package__) / "page").iterdir()
            if (suffix := PurePath(file.name).suffix) in _MEDIA
        }

    async def page(self, _request: Request) -> Response:
        return HTMLResponse(self._page)

    async def asset(self, request: Request) -> Response:
        if (asset := self._assets.get(request.path_params["name"])) is None:
            raise HTTPException(404)
        return Response(asset.body, media_type=asset.media_type)

    async def upload(self, request: Request) -> Response:
        try:
            id = await self._store.receive(request.query_params.get("name", ""), request.stream())
        except InputError as error:
            raise HTTPException(
                413 if isinstance(error, TooLargeError) else 507, str(error)
            ) from None
        except ClientDisconnect:
            raise HTTPException(400) from None
        return JSONResponse({"id": id, "name": self._store.upload(id).name})

    async def start(self, request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LONGEST_ORDER:
                raise HTTPException(413, "The form is too long. Shorten what you typed.")
        try:
            order = msgspec.json.decode(body, type=Order)
        except (msgspec.DecodeError, UnicodeError) as error:
            raise HTTPException(400, f"The form cannot be used: {error}.") from None
        job = self._jobs.start(order.kind, order.tab, msgspec.to_builtins(order.form))
        return JSONResponse({"id": job.id})

    async def state(self, request: Request) -> Response:
        job = self._job(request)
        await run_in_threadpool(job.decided.wait, _WAIT_SECONDS)
        return Response(msgspec.json.encode(job.state()), media_type="application/json")

    async def cancel(self, request: Request) -> Response:
        job = self._job(request)
        job.cancel()
        return JSONResponse({"status": job.outcome["status"]})

    async def result(self, request: Request) -> Response:
        job = self._job(request)
        name = request.path_params["name"]
        if name not in job.outcome.get("files", ()):
            raise HTTPException(404)
        path = self._store.folder("results", job.id) / name
        if path.suffix != ".html" or "download" in request.query_params:
            return FileResponse(path, filename=name, media_type="application/octet-stream")
        report = path.read_text(encoding="utf-8")
        # A report states its script's hash at its very top, before any text of the user's.
        script_hash = re.findall(r"script-src '(sha256-[\w+/=]+)'", report)[0]
        return HTMLResponse(
            report, headers={"Content-Security-Policy": policy_of_report(script_hash)}
        )

    def _job(self, request: Request) -> Job:
        if (job := self._jobs.get(request.path_params["id"])) is None:
            raise HTTPException(404, "That work is no longer here. Start it again.")
        return job


def _rendered_page() -> str:
    loader = jinja2.PackageLoader(__package__, "page")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("index.html").render(
        fields=fields,
        corrections=corrections,
        most_bytes=MOST_BYTES_A_FILE,
        most_megabytes=MOST_BYTES_A_FILE // MEGABYTE,
    )
