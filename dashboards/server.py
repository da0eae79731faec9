"""Serving the dashboard. It looks up no address, and sends nothing anywhere."""

import gc
import socket
from collections.abc import Callable
from concurrent.futures import wait
from functools import partial
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urlsplit
from zlib import crc32

import streamlit as st
import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.web.bootstrap import load_config_options

from ..schemas.errors import InputError
from ..warehouse.database import reading
from . import figures as f
from .app import main
from .source import Source

served: list[Callable[[], None]] = []
"""Where `script.py` finds what to run. A process serves one workspace."""

WARM_UP_SECONDS = 5
OPTIONS = {
    "browser.gatherUsageStats": False,
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "global.developmentMode": False,
    "logger.enableRich": False,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "server.baseUrlPath": "",
    "server.fileWatcherType": "none",
    "server.headless": True,
    "theme.base": "light",
    "theme.font": "system-ui, sans-serif",
    "theme.baseFontSize": 15,
    "theme.primaryColor": f.BLUE,
    "theme.textColor": f.INK,
}


def serve(source: Source, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` is told the address once it takes connections."""
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        # A page from elsewhere could reach loopback through a name of its own that points there.
        names = ["localhost", host, address] if ip_address(address).is_loopback else []
        load_config_options(OPTIONS | {"server.allowedHosts": names, "server.port": port})
        script = f.script().encode()
        name = f"charts-{crc32(script):x}.js"
        served.append(partial(main, source, name))
        _warm_up(source)
        site = st.App(
            Path(__file__).with_name("script.py"),
            middleware=[Middleware(_own_pages), Middleware(_charts, name, script)],
        )
        announce(f"http://{f'[{host}]' if ':' in host else host}:{port}")
        config = uvicorn.Config(site, log_level="warning", timeout_graceful_shutdown=2)
        uvicorn.Server(config).run([listener])


def _warm_up(source: Source) -> None:
    """Do now what would hold up the first visit."""
    with reading(source.workspace) as connection:
        wait([source.holdout(connection, source.workspace.port())], WARM_UP_SECONDS)
    # Otherwise each full collection walks all that the libraries loaded, in the middle of a page.
    gc.freeze()


def _listen(host: str, port: int) -> socket.socket:
    if not host.strip():
        raise InputError("--host is empty. Give an address such as 127.0.0.1, or leave it out.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"The dashboard cannot listen on {host}, port {port}: {error.strerror}. "
            "Choose another --port, or a --host of this machine."
        ) from error


def _charts(inner: ASGIApp, name: str, script: bytes) -> ASGIApp:
    """Serve the script here, as Streamlit would compress its 5 MB anew for each browser.

    Each page names it in a header, so that it is compiled while Streamlit's own scripts start.
    """
    kept = {"Cache-Control": "max-age=31536000, immutable"}
    response = Response(script, media_type="text/javascript", headers=kept)

    async def routed(scope: Scope, receive: Receive, send: Send) -> None:
        async def hinted(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("content-type", "").startswith("text/html"):
                    headers.append("Link", f"<./{name}>; rel=modulepreload")
            await send(message)

        await (response if scope.get("path") == f"/{name}" else inner)(scope, receive, hinted)

    return routed


def _own_pages(inner: ASGIApp) -> ASGIApp:
    """Refuse other sites' pages here, as Streamlit would ask the internet whose they are."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            headers = Headers(scope=scope)
            if "origin" in headers and urlsplit(headers["origin"]).netloc != headers.get("host"):
                return await send({"type": "websocket.close", "code": 1008})
        return await inner(scope, receive, send)

    return guarded
