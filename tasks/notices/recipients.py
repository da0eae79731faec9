"""Finds who is to be told. No message here holds an address, since addresses hold passwords."""

import os
import re
from collections.abc import Callable

from pydantic import ValidationError

from ...schemas.document_files import read_toml
from ...schemas.errors import InputError
from ...schemas.settings.notices import Recipient
from ...warehouse.workspace import Workspace

VARIABLE = "BERTHWISE_NOTIFY"
FILE = "notices.toml"

ReadSecret = Callable[[str], object]
"""Returns the value of the Prefect secret with this name."""


def recipients(workspace: Workspace) -> tuple[dict[str, Recipient], list[str]]:
    """Return the recipients, by names that are safe to show, and the faults of `notices.toml`.

    A faulty entry costs only itself, so that the others still hear of a failure.
    """
    found = {VARIABLE: Recipient(env=VARIABLE)} if os.environ.get(VARIABLE, "").strip() else {}
    file, faults = workspace.root / FILE, []
    try:
        document = read_toml(file) if file.exists() else {}
    except InputError as error:
        return found, [str(error)]
    entries = document.get("to", [])
    if document.keys() - {"to"} or not isinstance(entries, list):
        faults.append(f"{file}: write each recipient as a [[to]] table, and nothing else.")
    for number, entry in enumerate(entries if isinstance(entries, list) else [], start=1):
        try:
            found[f"{FILE}, entry {number}"] = Recipient.model_validate(entry)
        except ValidationError as error:
            fault = error.errors()[0]
            place = "".join(f"{key}: " for key in fault["loc"][:1])
            reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
            # Some services have their token where others have their host.
            reason = re.sub(r"://[^\s']*", "://...", reason)
            faults.append(f"{file}, entry {number}: {place}{reason}{'.' * (reason[-1] != '?')}")
    return found, faults


def addresses(recipient: Recipient, read_secret: ReadSecret | None) -> list[str]:
    """Return a recipient's URLs, which white space separates."""
    if recipient.url is not None:
        source, value = "its url", recipient.url.get_secret_value()
    elif recipient.env:
        source, value = f"the variable {recipient.env}", os.environ.get(recipient.env)
    else:
        source = f"the Prefect secret {recipient.secret}"
        if read_secret is None:
            raise InputError(f"{source} cannot be read without Prefect's server")
        try:
            value = read_secret(recipient.secret or "")
        except Exception as error:  # Prefect has no one error for a missing block or server.
            raise InputError(f"{source} cannot be read. Check that the server has it") from error
    texts = value if isinstance(value, list) else [value]
    if urls := [url for text in texts if isinstance(text, str) for url in text.split()]:
        return urls
    raise InputError(f"{source} holds no address. Set it to an Apprise URL")
