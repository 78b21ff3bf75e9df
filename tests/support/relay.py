"""A stretch of network between the browser and a test's own server, which can be cut."""

import socket
import socketserver
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        relay = self.server
        with socket.create_connection(relay.destination) as upstream:
            with relay.lock:
                if not relay.connected:
                    return
                relay.sockets += [self.request, upstream]
            answers = threading.Thread(target=_carry, args=(upstream, self.request, []), daemon=True)
            answers.start()
            _carry(self.request, upstream, relay.requests)
            answers.join()


def _carry(source, sink, log):
    with suppress(OSError):
        while data := source.recv(65536):
            log.append(data)
            sink.sendall(data)
    _hang_up(sink)


def _hang_up(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, server_url):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.destination = "127.0.0.1", urlsplit(server_url).port
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.lock, self.connected, self.sockets, self.requests = threading.Lock(), True, [], []
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.cut()
        self.shutdown()
        self.server_close()

    def cut(self):
        with self.lock:
            self.connected = False
            while self.sockets:
                _hang_up(self.sockets.pop())

    def mend(self):
        self.requests.clear()
        self.connected = True
