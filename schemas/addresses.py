"""The address of remote data, which is shown and stored without its credentials."""

import os
import re
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import unquote

from pydantic import PlainSerializer, PlainValidator

from .errors import InputError

_PARTS = re.compile(r"(?s)([A-Za-z][\w+.-]*://)([^/?#]*)([^?#]*)(.*)")
_HOST = re.compile(r"([\w.${}-]*|\[[\w:]+\])(:\d+)?")
_FILE_NAME = re.compile(r".+\.[A-Za-z]\w{1,7}")
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_IN_TEXT = re.compile(r"[A-Za-z][\w+.-]*://\S*(?:/\.\.\.|[^\s'\".,;:)\]}])")


@dataclass(frozen=True, repr=False)
class Address:
    """A URL or an object-store path. As text, it has only its scheme, its host and its file's name.

    A user, a password, a query and the folders of a path may all hold a credential.
    """

    _text: str
    _as_written: "Address | None" = None

    def __str__(self) -> str:
        if self._as_written:
            return str(self._as_written)
        if not (parts := _PARTS.fullmatch(self._text)):
            return "..." if re.search("[@?]", self._text) else self._text
        scheme, authority, path, rest = parts.groups()
        host = authority.rpartition("@")[2]
        # A password with a bare / ? or # in it passes for the host and the path.
        if "@" in path + rest or not _HOST.fullmatch(host):
            return f"{scheme}..."
        *folders, name = path.partition(";")[0].removeprefix("/").split("/")
        if _FILE_NAME.fullmatch(name):
            return f"{scheme}{host}/{'.../' if folders else ''}{name}"
        return f"{scheme}{host}{'/...' if folders or name else ''}"

    def __repr__(self) -> str:
        return f"Address({str(self)!r})"

    @property
    def file_name(self) -> str:
        """The name of the file that it ends in, or else "download"."""
        name = str(self).partition("://")[2].partition("/")[2].removeprefix(".../")
        return unquote(name) if _FILE_NAME.fullmatch(name) else "download"

    def whole(self) -> str:
        """Return it with its credentials, which is only for making a request."""
        return self._text

    def from_environment(self) -> "Address":
        """Put the value of each `${NAME}` in its place. It is still shown as it was written."""
        for name in _VARIABLE.findall(self._text):
            if not os.environ.get(name):
                raise InputError(f"{self} needs the environment variable {name}. Set it.")
        return Address(_VARIABLE.sub(lambda found: os.environ[found[1]], self._text), self)


def is_address(text: object) -> bool:
    return isinstance(text, str) and "://" in text


def without_credentials(text: str) -> str:
    """Return a message with every address in it as an `Address` shows it."""
    return _IN_TEXT.sub(lambda found: str(Address(found[0])), text)


def _address(value: object) -> Address:
    if not isinstance(value, str | Address):
        raise ValueError('it should be an address in quotes, such as "https://example.org"')
    return Address(value) if isinstance(value, str) else value


AddressSetting = Annotated[
    Address, PlainValidator(_address, json_schema_input_type=str), PlainSerializer(str)
]
