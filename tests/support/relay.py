"""A stretch of network in front of a test's own server, which can be cut or fall silent."""

import socket
import socketserver
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        relay = self.server
        with suppress(ConnectionRefusedError), socket.create_connection(relay.destination) as upstream:
            with relay.lock:
                if not relay.connected:
                    return
                relay.sockets += [self.request, upstream]
            answers = threading.Thread(target=self._carry, args=(upstream, self.request, []), daemon=True)
            answers.start()
            self._carry(self.request, upstream, relay.requests)
            answers.join()

    def _carry(self, source, sink, log):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in self.server.silent:
                    log.append(data)
                    sink.sendall(data)
        if source not in self.server.silent:
            _hang_up(sink)


def _hang_up(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, server_url):
        super().__init__(("127.0.0.1", 0), _Connection)
        port = urlsplit(server_url).port
        self.destination = "127.0.0.1", port
        self.url = server_url.replace(f"127.0.0.1:{port}", f"127.0.0.1:{self.server_address[1]}")
        self.lock, self.connected, self.sockets, self.requests = threading.Lock(), True, [], []
        self.silent = set()
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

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

    def silence(self):
        """The open connections stay open and carry nothing more, as behind a frozen proxy. New ones work."""
        with self.lock:
            self.silent.update(self.sockets)
