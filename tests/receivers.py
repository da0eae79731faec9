"""Loopback servers: one that takes mail, one that takes webhooks, and a relay that can be cut."""

import email
import email.policy
import json
import select
import socket
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from socketserver import BaseRequestHandler, StreamRequestHandler, ThreadingTCPServer
from threading import Thread

PASSWORD = "hunter2token"


class _Server(ThreadingTCPServer):
    daemon_threads = True
    down = False

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.port, self.got = self.server_address[1], []


class _Mail(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for command in self.rfile:
            if command.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                # The sender doubles a full stop that starts a line.
                lines = iter(self.rfile.readline, b".\r\n")
                text = b"".join(line.removeprefix(b".") for line in lines)
                self.server.got.append(email.message_from_bytes(text, policy=email.policy.default))
            self.wfile.write(
                b"221 bye\r\n" if command.upper().startswith(b"QUIT") else b"250 ok\r\n"
            )


class _Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if not self.server.down:
            self.server.got.append(body)
        self.send_response(500 if self.server.down else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


class _Relay(BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.server.to)) as far:
            other = {self.request: far, far: self.request}
            while not self.server.down:
                for ready in select.select(list(other), [], [], 0.1)[0]:
                    if self.server.down or not (data := ready.recv(65536)):
                        self.server.got += ["cut"] * self.server.down
                        return
                    other[ready].sendall(data)
            self.server.got.append("cut")


@contextmanager
def _serving(handler, url, **attributes):
    with _Server(handler) as server:
        vars(server).update(attributes, url=url.format(server.port))
        Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


def mail_receiver():
    return _serving(_Mail, "mailto://127.0.0.1:{}?from=plan@example.com&to=desk@example.com")


def webhook_receiver():
    """While `down`, it answers 500."""
    return _serving(_Webhook, f"json://127.0.0.1:{{}}/{PASSWORD}")


def relay_to(port):
    """While `down`, it closes every connection, and notes each in `got`."""
    return _serving(_Relay, "http://127.0.0.1:{}/api", to=port)
