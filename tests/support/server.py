"""A web server on loopback that serves files as S3 does, lists them as OpenNeuro does, and fails on demand."""

import hashlib
import json
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit


class Server:
    def __init__(self):
        self.files = {}
        self.snapshots = {}
        # For each path, what goes wrong with its next requests: a status, "half", "page", "corrupt" or "no-range".
        self.faults = defaultdict(list)
        # The paths whose content is said to be in a Content-Encoding.
        self.encodings = {}
        self.requests = []
        self.not_modified = 0
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._http.owner = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *details):
        self._http.shutdown()
        self._http.server_close()

    def serve(self, path, content):
        self.files[path] = content
        return self.url + path

    def publish(self, accession, tag, files):
        self.snapshots[accession, tag] = [
            {
                "filename": name,
                "size": len(content),
                "id": hashlib.sha1(content).hexdigest(),
                "urls": [self.serve(f"/{accession}/{name}", content) + "?versionId=1"],
            }
            for name, content in files.items()
        ]

    def fetched(self):
        return [path for path, _ in self.requests if path != "/graphql"]


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def begin(self):
        owner, path = self.server.owner, unquote(urlsplit(self.path).path)
        owner.requests.append((path, self.headers.get("Range")))
        return owner, path, owner.faults[path].pop(0) if owner.faults[path] else None

    def answer(self, status, body, headers=None, cut=False):
        self.send_response(status)
        for key, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if cut else body)

    def do_POST(self):
        owner, _, fault = self.begin()
        variables = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["variables"]
        if isinstance(fault, str):
            return self.answer(200, json.dumps({"data": None, "errors": [{"message": fault}]}).encode())
        if fault:
            return self.answer(fault, b"<html>Gateway Time-out</html>")
        files = owner.snapshots.get((variables["id"], variables["tag"]))
        reply = {"data": {"snapshot": {"files": files} if files else None}}
        if not files:
            reply["errors"] = [{"message": "Not Found"}]
        return self.answer(200, json.dumps(reply).encode(), {"Content-Type": "application/json"})

    def do_GET(self):
        owner, path, fault = self.begin()
        if isinstance(fault, int) or path not in owner.files:
            return self.answer(fault or 404, b"<html>error</html>")
        if fault == "page":
            return self.answer(200, b"<!DOCTYPE html><html>504 Gateway Time-out</html>")
        body = owner.files[path]
        headers = {"ETag": f'"{hashlib.md5(body).hexdigest()}"', "x-amz-request-id": "1"}
        if path in owner.encodings:
            headers["Content-Encoding"] = owner.encodings[path]
        if self.headers.get("If-None-Match") == headers["ETag"] and fault != "no-conditions":
            owner.not_modified += 1
            return self.answer(304, b"")
        if fault == "corrupt":
            body = body[:-1] + bytes([body[-1] ^ 1])
        unchanged = self.headers.get("If-Range") in (None, headers["ETag"])
        if self.headers.get("Range") and unchanged and fault != "no-range":
            start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
            if start >= len(body):
                return self.answer(416, b"")
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            return self.answer(206, body[start:], headers, cut=fault == "half")
        return self.answer(200, body, headers, cut=fault == "half")
