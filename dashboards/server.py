"""Serving the dashboard. It looks up no address, and sends nothing anywhere."""

import socket
from collections.abc import Callable
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urlsplit

import streamlit as st
import uvicorn
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.types import ASGIApp, Receive, Scope, Send
from streamlit.web.bootstrap import load_config_options

from ..schemas.errors import InputError
from . import figures as f
from .source import Source

served: list[Source] = []
"""Where `script.py` finds the workspace. A process serves one."""

_OPTIONS = {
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
    """Until interrupted. `announce` is told the address once it takes connections."""
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        # A page from elsewhere could reach loopback through a name of its own that points there.
        names = ["localhost", host, address] if ip_address(address).is_loopback else []
        load_config_options(_OPTIONS | {"server.allowedHosts": names, "server.port": port})
        served.append(source)
        source.holdout()
        site = st.App(Path(__file__).with_name("script.py"), middleware=[Middleware(_own_pages)])
        announce(f"http://{f'[{host}]' if ':' in host else host}:{port}")
        config = uvicorn.Config(site, log_level="warning", timeout_graceful_shutdown=2)
        uvicorn.Server(config).run([listener])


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


def _own_pages(inner: ASGIApp) -> ASGIApp:
    """Refuse other sites' pages here, as Streamlit would ask the internet whose they are."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            headers = Headers(scope=scope)
            if "origin" in headers and urlsplit(headers["origin"]).netloc != headers.get("host"):
                return await send({"type": "websocket.close", "code": 1008})
        return await inner(scope, receive, send)

    return guarded
