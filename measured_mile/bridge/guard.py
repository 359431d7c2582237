"""What every request passes through: whom it is from, and what becomes of its errors."""

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware
from msgspec.json import encode

from logger.alarm import Alarm
from logger.errors import ServiceError
from measured_mile.bridge.access import Access
from measured_mile.bridge.view import ConflictError
from reduction.errors import InputError

# The longest note, with every character escaped.
LARGEST_BODY = 32 << 10

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Server": "mile",
}


def as_json(document: object, status: int = 200) -> web.Response:
    """What is not a number becomes null."""
    return web.Response(body=encode(document), status=status, content_type="application/json")


def _error(status: int, message: str) -> web.Response:
    return as_json({"error": message.encode(errors="replace").decode()}, status)


def guard(access: Access) -> Middleware:
    alarm = Alarm("bridge page")

    async def answer(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            return await handler(request)
        except web.HTTPException as error:
            return _error(error.status, error.reason)
        except InputError as error:
            return _error(400, str(error))
        except ConflictError as error:
            return _error(409, str(error))
        except (ServiceError, OSError) as error:
            return _error(503, str(error))
        except Exception as error:
            # Said once, since the page asks twice a second.
            alarm.sound(cause := f"unexpected {type(error).__name__}: {error}; logging goes on")
            return _error(500, cause)

    @web.middleware
    async def middleware(request: web.Request, handler: Handler) -> web.StreamResponse:
        refusal = _refusal(request, access)
        response = await answer(request, handler) if refusal is None else refusal
        response.headers.update(_HEADERS)
        return response

    return middleware


def _refusal(request: web.Request, access: Access) -> web.Response | None:
    headers, host = request.headers, request.headers.get("Host", "")
    if not access.knows(host):
        return _error(403, "This is not a name of the logger's; use its address, or start it with --allow-host NAME.")
    is_ours = headers.get("Origin", f"http://{host}").lower() in (f"http://{host}".lower(), f"https://{host}".lower())
    # A link to the page may stand anywhere.
    if request.path != "/" and headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        is_ours = False
    if not is_ours:
        return _error(403, "Requests from other origins are refused.")
    if request.method in ("GET", "HEAD"):
        return None
    if not access.admits(headers.get("Authorization", "")):
        response = _error(401, "A change needs the token.")
        response.headers["WWW-Authenticate"] = "Bearer"
        return response
    # Which no form on another site can send.
    if request.content_type != "application/json":
        return _error(415, "Send JSON, with Content-Type: application/json.")
    if (request.content_length or 0) > LARGEST_BODY:
        return _error(413, f"The request is larger than the limit of {LARGEST_BODY >> 10} KiB.")
    return None
