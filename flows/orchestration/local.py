"""The process of the Prefect server that ulval starts: `python -m` this, with a port and a kind.

It prints its port, and stops when its standard input closes. So it ends with the command that
started it, however that ends, and it outlasts a Ctrl-C until the command has recorded that.
"""

import os
import signal
import socket
import sys
import threading
import traceback
from typing import Any

from filelock import FileLock

from flows.garbage import collect_seldom
from flows.interruption import on_interruption
from flows.orchestration import home

LOOPBACK = "127.0.0.1"
SCHEDULER = "scheduler"


def _serve(listener: socket.socket, scheduler: bool, started: list[Any]) -> None:
    try:
        import uvicorn
        from prefect.server.api.server import create_app

        class Server(uvicorn.Server):
            async def startup(self, sockets: list[socket.socket] | None = None) -> None:
                # Prefect builds its database here, and two servers must not both do that.
                with FileLock(home.folder() / "ulval-server.lock"):
                    await super().startup(sockets)

        app = create_app(ephemeral=not scheduler, final=True)
        config = uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=1)
        started.append(Server(config))
        started[0].run([listener])
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def main(port: int, kind: str) -> None:
    collect_seldom()
    on_interruption(signal.SIG_IGN)
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        print(os.strerror(error.errno or 0), flush=True)
        return
    # asyncio sets this only on sockets that it made. Without it each answer waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(listener.getsockname()[1], flush=True)
    # Nothing reads the pipe after that, and on Windows a wait on standard input can block imports.
    parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    started: list[Any] = []
    thread = threading.Thread(target=_serve, args=(listener, kind == SCHEDULER, started))
    thread.start()
    os.read(parent, 1)
    if started:
        # A first start is creating the database, and must finish that.
        started[0].should_exit = True
        thread.join(5 if started[0].started else 180)
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
