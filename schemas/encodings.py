"""Guesses the encoding of text that has no byte order mark."""

import re

_OTHERS = ["cp932", "euc_jp", "gb18030", "big5", "cp949", "cp1251", "cp1253"]


def non_ascii_lines(text: bytes) -> bytes:
    """Return a sample of the lines that are not ASCII."""
    return b"\n".join([line for line in text.split(b"\n") if not line.isascii()][:1000])


def encoding_note(sample: bytes, encoding: str) -> str:
    word = re.search(r"[\w ]{0,20}[^\x00-\x7f][\w ]{0,20}", sample.decode(encoding, "replace"))
    return f"The text is not UTF-8, and was read as {encoding}, as in {word and word[0]!r}."


def guess_encoding(sample: bytes) -> str | None:
    """Guess the encoding, or return None if the text is mostly UTF-8 or too short to tell."""
    text = sample.decode("utf-8", "replace")
    if 4 * text.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f]", text)):
        return None
    # Statistics fail on a few ships' names, so the two common cases are told by their shape.
    japanese = sample.decode("cp932", "replace")
    # Western text has an accent here and there, and other scripts have them in runs.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if "\ufffd" not in japanese and re.search("[\u3041-\u30ff丸港船]|[\u4e00-\u9fff]{2}", japanese):
        leads = sum(run[0] < 0xA0 for run in runs)
        if 2 * leads > len(runs):
            return "cp932"
    if 10 * sum(len(run) > 2 for run in runs) <= len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHERS).best()
    return best.encoding if best and len(runs) >= 100 and best.coherence >= 0.3 else None
