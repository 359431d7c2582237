"""The page's files and its JSON routes. docs/bridge.md describes them for other programs."""

import asyncio
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from aiohttp import web

from logger.quantities import SECOND, Samples
from measured_mile.bridge import recent
from measured_mile.bridge.access import Access
from measured_mile.bridge.guard import LARGEST_BODY, as_json, guard
from measured_mile.bridge.logbook_rows import logbook_rows
from measured_mile.bridge.orders import ORDERS
from measured_mile.bridge.reports import TYPES, ReportOrder, make_report
from measured_mile.bridge.stored import read_thinned
from measured_mile.bridge.strips import make_strips
from measured_mile.bridge.view import ConflictError, View
from measured_mile.exhibits import exhibits
from measured_mile.exhibits.in_si import to_json
from measured_mile.logbook import given_time
from measured_mile.services import open_store
from reduction.errors import InputError
from reduction.logged.track import Window
from reduction.model import Kind

FORMAT = 1

_PAGE = Path(__file__).parent / "page"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_USUAL_SECONDS = 900
_LONGEST_STRIP = 2 * 3600
_BODY_TIMEOUT = 5.0
# Times as long as an answer took.
_REST = 3

T = TypeVar("T")


class Routes:
    def __init__(self, view: View, access: Access) -> None:
        self.view = view
        self._access = access
        self._ordering, self._reading, self._looking, self._reporting = (asyncio.Lock() for _ in range(4))
        self._rested_at = 0.0
        self._files = {f"/{path.relative_to(_PAGE)}": path for path in _PAGE.rglob("*") if path.is_file()}
        self._files["/"] = _PAGE / "index.html"

    def application(self) -> web.Application:
        app = web.Application(middlewares=[guard(self._access)], client_max_size=LARGEST_BODY)
        app.add_routes(web.get(path, self._file) for path in self._files)
        app.add_routes([web.get("/api/{name:trial|live|results|exhibits|logbook}", self._look)])
        app.add_routes([web.get("/api/strips", self._strips), web.post("/api/report", self._report)])
        app.add_routes([web.post(f"/api/{{name:{'|'.join(ORDERS)}}}", self._order)])
        return app

    async def _file(self, request: web.Request) -> web.Response:
        path = self._files[request.path]
        return web.Response(body=path.read_bytes(), content_type=_TYPES.get(path.suffix, "text/plain"), charset="utf-8")

    async def _look(self, request: web.Request) -> web.Response:
        view = self.view
        await view.refresh()
        answers: dict[str, Callable[[], object]] = {
            "trial": lambda: self._trial(request),
            "live": lambda: {"format": FORMAT, "mode": _mode(view), **view.state()},
            "results": lambda: view.document,
            "exhibits": lambda: {
                "format": FORMAT,
                "exhibits": [to_json(each) for each in exhibits(view.document)] if view.document else [],
            },
            "logbook": lambda: {"format": FORMAT, **logbook_rows(view.standing())},
        }
        return await self._paced(answers[request.match_info["name"]])

    async def _paced(self, answer: Callable[[], object]) -> web.Response:
        """However many watch, and however often they ask, most of the time is left to the logging."""
        async with self._looking:
            await asyncio.sleep(self._rested_at - time.monotonic())
            began = time.thread_time()
            response = as_json(answer())
            self._rested_at = time.monotonic() + _REST * (time.thread_time() - began)
            return response

    def _trial(self, request: web.Request) -> dict[str, Any]:
        trial, course = self.view.trial, self.view.settings.course
        return {
            "format": FORMAT,
            "mode": _mode(self.view),
            "name": trial.keys.name,
            "id": trial.id,
            "ship": trial.keys.ship.name,
            "kind": Kind.of_method(self.view.settings.method).value,
            "is_small": self.view.settings.size_factor < 1,
            "run_sheet": trial.keys.runs,
            "course": course and {"gates": [gate._asdict() for gate in course.gates], "width_m": course.width},
            "needs_token": self._access.token is not None,
            "may_change": self._access.admits(request.headers.get("Authorization", "")),
        }

    async def _strips(self, request: web.Request) -> web.Response:
        view, query = self.view, request.query
        await view.refresh()
        if "start" not in query and "end" not in query:
            seconds = query.get("seconds", str(_USUAL_SECONDS))
            if not (seconds.isdecimal() and len(seconds) < 9 and 1 <= int(seconds) <= recent.SECONDS):
                raise InputError(f"seconds: give a whole number from 1 to {recent.SECONDS}")
            return await self._paced(lambda: _as_strips(view, *view.recent(int(seconds))))
        window = Window(*(given_time(edge, query.get(edge, "")) for edge in ("start", "end")))
        if not 0 < window.end - window.start <= _LONGEST_STRIP * SECOND:
            raise InputError(f"the end must be after the start, by {_LONGEST_STRIP // 3600} hours at most")
        if view.trial.keys.runs:
            raise ConflictError("A run sheet has no samples.")
        async with self._reading, open_store(view.trial, read_only=True) as store:
            samples = await read_thinned(store, window)
        return await self._paced(lambda: _as_strips(view, samples, window))

    async def _order(self, request: web.Request) -> web.Response:
        view = self.view
        if sheet := view.trial.keys.runs:
            raise ConflictError(
                f"This trial is reduced from {sheet}; change that, and the page follows when it is saved."
            )
        now = view.now()
        order = await _body(request, ORDERS[request.match_info["name"]])
        async with self._ordering:
            return as_json({"format": FORMAT, "message": await order.carry_out(view, now)})

    async def _report(self, request: web.Request) -> web.Response:
        form, trial = (await _body(request, ReportOrder)).form, self.view.trial
        if self._reporting.locked():
            raise ConflictError("A report is being made; ask again when that is done.")
        async with self._reporting:
            report = await make_report(trial.folder.path, form)
        headers = {"Content-Disposition": f'attachment; filename="{trial.id}.{form}"'}
        return web.Response(body=report, content_type=TYPES[form], headers=headers)


async def _body(request: web.Request, kind: type[T]) -> T:
    try:
        async with asyncio.timeout(_BODY_TIMEOUT):
            return msgspec.json.decode(await request.read(), type=kind)
    except TimeoutError:
        raise web.HTTPRequestTimeout from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"the request's JSON: {error}") from None


def _as_strips(view: View, samples: Samples, window: Window) -> dict[str, Any]:
    return {"format": FORMAT, **make_strips(samples, window, view.settings, view.document).to_json()}


def _mode(view: View) -> str:
    return "live" if view.is_live else "review"
