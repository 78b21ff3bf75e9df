"""Running the application under uvicorn."""

import socket

import uvicorn
from fastapi import FastAPI

_SHUTDOWN_SECONDS = 5


def listen(host: str, port: int) -> socket.socket:
    """Done first, so that a port in use is reported before any worker starts."""
    family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)[0]
    listener = socket.create_server((str(address[0]), port), family=family, backlog=2048)
    # Accepted connections inherit this. Without it, a response in two writes waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Server(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
        config = uvicorn.Config(
            app,
            lifespan="on",
            log_config=None,
            # Addresses are share links, and drafts hold unpublished designs: neither belongs in a log.
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
        super().__init__(config)
        self._app = app

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Event streams and waiting requests end themselves on this, where uvicorn would wait and then cut them off.
        self._app.state.closing = True
        await super().shutdown(sockets)
