"""Hands one notice to one address, through Apprise, as text that no service takes for markup."""

import logging
import re

import apprise

from ...reporting.control_characters import escape_controls
from ...reporting.markdown import as_text
from ...schemas.errors import InputError
from ...schemas.results.notice import Notice

TIMEOUT_S = 30

_TYPES = {
    "published": apprise.NotifyType.SUCCESS,
    "failed": apprise.NotifyType.FAILURE,
    "crashed": apprise.NotifyType.FAILURE,
}
_RENDER_TEXT_AS_MARKDOWN = ("Discord", "Guilded", "Mattermost")
"""Apprise escapes text for the other services that render markup."""

# Apprise's own log quotes addresses, and what servers answer.
logging.getLogger(apprise.LOGGER_NAME).propagate = False


def send(url: str, notice: Notice) -> None:
    """Deliver a notice, or raise an `InputError` that says why not without quoting the URL."""
    asset = apprise.AppriseAsset(app_id="Berthwise", app_desc="Berthwise", async_mode=False)
    sender = apprise.Apprise(asset=asset)
    try:
        service = apprise.Apprise.instantiate(url, asset=asset)
    except Exception:  # A parser's error may quote the URL.
        service = None
    if service is None:
        raise InputError(
            "Apprise does not know the address. Write it like mailtos://… or jsons://…"
        )
    sender.add(service)
    name = str(service.service_name)
    title, body = _inert(notice.title), _inert(notice.body)
    if name in _RENDER_TEXT_AS_MARKDOWN and service.resolve_format("text") == "text":
        title, body = as_text(title), "\n".join(map(as_text, body.split("\n")))
    kind = _TYPES.get(notice.kind, apprise.NotifyType.WARNING)
    with sender.notify(body, title, kind, apprise.NotifyFormat.TEXT, timeout=TIMEOUT_S) as result:
        if not result:
            raise InputError(
                f"the {name} service refused it or did not answer. "
                "`apprise -vv -b test URL` shows why"
            )


def _inert(text: str) -> str:
    """Break the words that call a whole chat room, with a space of no width."""
    text = escape_controls(text.encode(errors="backslashreplace").decode())
    return re.sub(r"(?i)@(?=(?:all|channel|everyone|here|room)\b|[&!]?\d+>)", "@\u200b", text)
