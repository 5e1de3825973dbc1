"""A receiver of webhooks on a loopback port of its own."""

import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from typing import NamedTuple

from loadtests.rig.processes import eventually

LOOPBACK = "127.0.0.1/32"


class Call(NamedTuple):
    path: str
    headers: dict
    body: bytes


class Receiver(ThreadingHTTPServer):
    """It gives the `answers` in turn, each a status or a function of the handler, and then 204."""

    def __init__(self, *answers):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answers, self.calls, self.closing = list(answers), [], Event()
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def wait_for(self, count):
        eventually(lambda: len(self.calls) >= count, 60)
        return self.calls

    def changes(self, count):
        return [json.loads(call.body) for call in self.wait_for(count)]

    def handle_error(self, *_):
        """A sender that hangs up is no fault."""


def hang(handler):
    handler.server.closing.wait()


def drip(handler):
    """Never silent for long, and never done."""
    handler.wfile.write(b"HTTP/1.1 200 OK\r\n")
    while not handler.server.closing.wait(0.05):
        handler.wfile.write(b"X-Wait: more\r\n")


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        body, server = self.rfile.read(int(self.headers["content-length"])), self.server
        answer = server.answers.pop(0) if server.answers else 204
        server.calls.append(Call(self.path, dict(self.headers), body))
        if callable(answer):
            return answer(self)
        self.send_response(answer)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", "0")
        return self.end_headers()

    def log_message(self, *_):
        pass
