"""Parses JSON, JSON Lines and XML into plain values, each with its line number."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from ....schemas.errors import InputError
from .decompress import MAX_DOCUMENT_BYTES, Content, too_large
from .flatten import MAX_DEPTH, Unreadable, too_deep
from .lines import opening, read_lines

_SPACE = re.compile(r"\s*")


def json_values(content: Content, encoding: str | None) -> Iterator[tuple[int, Any]]:
    lines = [line.strip() for line in opening(content).splitlines() if line.strip()][:20]
    whole = sum(line[0] == "{" and line[-1] == "}" for line in lines)
    try:
        if 2 * whole >= len(lines) and not lines[0].endswith("["):
            yield from _json_lines(content, encoding)
        else:
            yield from _json_documents(content, encoding)
    except RecursionError:
        raise too_deep(content.name) from None


def _json_lines(content: Content, encoding: str | None) -> Iterator[tuple[int, Any]]:
    for lines in read_lines(content, encoding, MAX_DOCUMENT_BYTES):
        for line, text in enumerate(lines.utf8.decode().split("\n"), start=lines.first):
            if not text.strip():
                continue
            try:
                yield line, json.loads(text)
            except ValueError:
                yield line, Unreadable(f"it is not valid JSON: {text[:80]!r}. Complete the line.")


def _json_documents(content: Content, encoding: str | None) -> Iterator[tuple[int, Any]]:
    """Parse a file that holds one JSON value, or several one after another."""
    text, end, decoder = (
        _read_all(content, encoding, "Save it as JSON Lines"),
        0,
        json.JSONDecoder(),
    )
    while (end := _SPACE.match(text, end).end()) < len(text):  # pyright: ignore
        try:
            value, end = decoder.raw_decode(text, end)
        except ValueError as error:
            raise InputError(
                f"{content.name}: not valid JSON: {error}. Nothing was loaded. If it is cut "
                "short, get the file again."
            ) from error
        yield 0, value


def xml_values(content: Content, encoding: str | None) -> Iterator[tuple[int, Any]]:
    declared = re.match(r"<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w-]+)", opening(content))
    try:
        text = _read_all(content, encoding or (declared[1] if declared else None), "Split the file")
        if "<!ENTITY" in text:
            raise InputError(f"{content.name}: it declares XML entities. Export it without them.")
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(
            f"{content.name}: not valid XML: {error}. Nothing was loaded. If it is cut short, get "
            "the file again."
        ) from error
    value = _value(root, content.name, 0)
    # A list of one record looks like a record within a record.
    if len(root) == 1 and isinstance(value, dict):
        value = {tag: [inner] if isinstance(inner, dict) else inner for tag, inner in value.items()}
    yield 0, value


def _value(element: ElementTree.Element, name: str, depth: int) -> Any:
    if depth > MAX_DEPTH:
        raise too_deep(name)
    text = (element.text or "").strip()
    if not len(element) and (text or not element.attrib):
        unit = element.get("unit") or element.get("uom")
        return {unit: text} if unit else text
    children: dict[str, list[Any]] = {}
    for child in element:
        children.setdefault(_local(child.tag), []).append(_value(child, name, depth + 1))
    attributes = {_local(key): value for key, value in element.attrib.items()}
    return attributes | {tag: all_[0] if len(all_) == 1 else all_ for tag, all_ in children.items()}


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _read_all(content: Content, encoding: str | None, remedy: str) -> str:
    text = bytearray()
    for lines in read_lines(content, encoding, MAX_DOCUMENT_BYTES):
        text += lines.utf8
        if len(text) > MAX_DOCUMENT_BYTES:
            raise too_large(content.name, "the document", remedy)
    return text.decode()
