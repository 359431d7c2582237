"""A stand-in for Grafana's HTTP API, with the replies that its manual and its source give."""

import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class StandIn:
    def __init__(self):
        self.url = ""
        self.roles = {"Bearer glsa_admin": "Admin", "Bearer glsa_viewer": "Viewer"}
        self.sources, self.folders, self.dashboards = {}, {}, {}
        self.provisioned = set()
        self.least_refresh_s = 1
        self.folder_conflict = 409
        self.reads_influxdb = True
        self.always = None
        """A status and a body for every request, as from another kind of server."""
        self.requests = []

    def answer(self, method, path, login, body):
        self.requests.append((method, path, body))
        if self.always:
            return self.always
        if not path.startswith("/grafana/api/"):
            return 404, {"message": "Not found"}
        kind, *rest = path.removeprefix("/grafana/api/").split("/")
        if kind == "health":
            return 200, {"database": "ok", "version": "12.4.10"}
        if login not in self.roles:
            return 401, {"message": "Invalid username or password"}
        if self.roles[login] != "Admin" and method != "GET":
            return 403, {"message": f"You'll need additional permissions to perform this action: {kind}:create"}
        return getattr(self, f"_{kind}")(method, rest, body)

    def _datasources(self, method, rest, body):
        if method == "POST":
            if body["uid"] in self.sources or body["name"] in [each["name"] for each in self.sources.values()]:
                return 409, {"message": "data source with the same name already exists"}
            self.sources[body["uid"]] = body
            return 200, {"id": len(self.sources), "message": "Datasource added"}
        assert rest[0] == "uid"
        if rest[1] not in self.sources:
            return 404, {"message": "Data source not found"}
        if rest[2:] == ["health"]:
            if self.reads_influxdb:
                return 200, {"status": "OK", "message": "datasource is working"}
            return 400, {"status": "ERROR", "message": "connection refused"}
        if rest[1] in self.provisioned:
            return 403, {"message": "Cannot update read-only data source"}
        self.sources[rest[1]] = body
        return 200, {"message": "Datasource updated"}

    def _folders(self, method, rest, body):
        if method == "POST":
            if body["uid"] in self.folders or body["title"] in self.folders.values():
                return self.folder_conflict, {"message": "a folder with the same name or uid already exists"}
            self.folders[body["uid"]] = body["title"]
            return 200, body
        if rest[0] not in self.folders:
            return 404, {"message": "folder not found", "status": "not-found"}
        if method == "PUT":
            if not body.get("overwrite"):
                return 412, {"message": "the folder has been changed by someone else", "status": "version-mismatch"}
            self.folders[rest[0]] = body["title"]
        return 200, {"uid": rest[0], "title": self.folders[rest[0]], "version": 1}

    def _dashboards(self, method, rest, body):
        assert (method, rest) == ("POST", ["db"])
        dashboard = body["dashboard"]
        uid, refresh = dashboard["uid"], dashboard["refresh"]
        for is_refused, status, message in [
            (not re.fullmatch(r"[\w-]{1,40}", uid, re.ASCII), 400, "uid too long, max 40 characters"),
            (not dashboard["title"], 400, "Dashboard title cannot be empty"),
            (dashboard["id"] is not None, 404, "Dashboard not found"),
            (body["folderUid"] not in self.folders, 400, "folder not found"),
            (uid in self.provisioned, 400, "Cannot save provisioned dashboard"),
            (
                refresh[-1] == "s" and int(refresh[:-1]) < self.least_refresh_s,
                400,
                "Dashboard refresh interval is too low",
            ),
            (uid in self.dashboards and not body["overwrite"], 412, "The dashboard has been changed by someone else"),
        ]:
            if is_refused:
                return status, {"message": message}
        self.dashboards[uid] = body
        return 200, {"uid": uid, "url": f"/grafana/d/{uid}/x", "status": "success"}


@contextmanager
def standing_in(tls=None):
    """Under a path of its own, as behind a proxy."""
    grafana = StandIn()

    class Handler(BaseHTTPRequestHandler):
        def reply(self):
            data = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, body = grafana.answer(
                self.command, self.path, self.headers["Authorization"], json.loads(data or "{}")
            )
            data = (body if isinstance(body, str) else json.dumps(body)).encode()
            self.send_response(status)
            self.send_header("Content-Type", "text/html" if isinstance(body, str) else "application/json")
            self.send_header("Content-Length", str(len(data)))
            if status == 307:
                self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(data)

        do_GET = do_POST = do_PUT = reply  # noqa: N815

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        grafana.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/grafana"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield grafana
        finally:
            server.shutdown()
            thread.join()
