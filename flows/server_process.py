"""The Prefect server's process. It cannot outlive the command that started it."""

import os
import sys
import threading
import time
from typing import Any

import uvicorn
from prefect.server.api.server import create_app
from sqlalchemy import Pool, event

RECORDING_SECONDS = 1.5
SHUTDOWN_SECONDS = 10
CACHE_KIB = 1000


@event.listens_for(Pool, "checkout")
def limit_cache(connection: Any, record: Any, _: Any) -> None:
    """Limit SQLite's cache. With Prefect's 80 MB a connection, memory grows with the history."""
    if not record.info.get("limited"):
        record.info["limited"] = True
        cursor = connection.cursor()
        cursor.execute(f"PRAGMA cache_size = -{CACHE_KIB}")
        cursor.close()


def serve(port: int, scheduling: bool) -> None:
    app = create_app(ephemeral=not scheduling, final=True)
    server = uvicorn.Server(uvicorn.Config(app, host="127.0.0.1", port=port, log_level="warning"))

    def stop_with_parent() -> None:
        sys.stdin.read()
        # Task runs are recorded from events, a moment after those arrive.
        time.sleep(RECORDING_SECONDS)
        server.should_exit = True
        time.sleep(SHUTDOWN_SECONDS)
        os._exit(1)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    serve(int(sys.argv[1]), "--scheduling" in sys.argv)
