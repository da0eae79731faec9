"""Serving the dashboard. It looks up no address, and sends nothing anywhere."""

import gc
import re
import socket
from collections.abc import Callable
from concurrent.futures import wait
from functools import partial
from ipaddress import ip_address
from pathlib import Path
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
NO_FRAMES = ("Content-Security-Policy", "frame-ancestors 'none'")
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
    with _listen(host, port, source.editing) as listener:
        address, port = listener.getsockname()[:2]
        # A page from elsewhere could reach loopback through a name of its own that points there.
        names = ["localhost", host.lower(), address] if ip_address(address).is_loopback else []
        load_config_options(OPTIONS | {"server.allowedHosts": names, "server.port": port})
        script = f.script().encode()
        name = f"charts-{crc32(script):x}.js"
        served.append(partial(main, source, name))
        _warm_up(source)
        site = st.App(
            Path(__file__).with_name("script.py"),
            middleware=[
                Middleware(_own_pages, names, source.editing),
                Middleware(_charts, name, script),
            ],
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


def _listen(host: str, port: int, editing: bool) -> socket.socket:
    if not host.strip():
        raise InputError("--host is empty. Give an address such as 127.0.0.1, or leave it out.")
    if editing and not _is_loopback(host):
        raise InputError(
            f"--host is {host}, but with --edit the dashboard listens on loopback only, since it "
            "has no login. Leave --host out, and reach it from elsewhere through an SSH tunnel."
        )
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"The dashboard cannot listen on {host}, port {port}: {error.strerror}. "
            "Choose another --port, or a --host of this machine."
        ) from error


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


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


def _own_pages(inner: ASGIApp, names: list[str], editing: bool) -> ASGIApp:
    """Refuse other sites' pages here, as Streamlit would ask the internet whose they are.

    The Host must be one of `names`, if there are any. A board that can be edited may not be put in
    a frame either, where another page could lure clicks onto it.
    """

    def is_own(headers: Headers) -> bool:
        host = headers.get("host", "")
        named = not names or re.sub(r":\d+$", "", host).strip("[]").lower() in names
        return named and headers.get("origin", f"://{host}").partition("://")[2] == host

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def unframed(message: Message) -> None:
            if editing and message["type"] == "http.response.start":
                MutableHeaders(scope=message).append(*NO_FRAMES)
            await send(message)

        if scope["type"] == "lifespan" or is_own(Headers(scope=scope)):
            return await inner(scope, receive, unframed)
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": 1008})
        return await Response("This address is not the dashboard's.", 403)(scope, receive, send)

    return guarded
