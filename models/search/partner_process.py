"""The partner's end of the exchange. See `partner.py` for our end."""

import json
import os
import sys
import threading
from collections.abc import Callable
from typing import Any

Told = dict[str, Any]
"""The job, and the other search's latest `plan`, its `value` and the `bound`, as they change."""
Say = Callable[[dict[str, Any]], None]


def serve(search: Callable[[Told, Say], None]) -> None:
    """Do the job that comes on standard input, and exit as soon as that input closes."""
    told: Told = json.loads(sys.stdin.readline() or "{}")

    def listen() -> None:
        for line in sys.stdin:
            told.update(json.loads(line) if line.endswith("\n") else {})
        os._exit(0)

    writing = threading.Lock()

    def say(message: dict[str, Any]) -> None:
        with writing:
            print(json.dumps(message), flush=True)

    # Python's own exit would wait for the lock that the listener holds on standard input.
    try:
        if told:
            threading.Thread(target=listen, daemon=True).start()
            search(told, say)
    except Exception as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
        os._exit(1)
    os._exit(0)
