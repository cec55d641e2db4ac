"""Bytes to text, for files saved by spreadsheets and editors anywhere."""

import codecs
import re

from . import feedback
from .errors import QuakelinesError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp932": "Shift-JIS", "cp1252": "Windows-1252"}
_JAPANESE = "\u3000-\u30ff\u4e00-\u9fff\uff01-\uff9f"


def decode(data: bytes, name: str) -> str:
    """Unicode in any form, else Shift-JIS or Windows-1252, whichever reads as words."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) / 5:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8", *_CODE_PAGES]:
        try:
            text = data.decode(attempt)
        except UnicodeDecodeError:
            continue
        if attempt != "cp932" or _reads_as_japanese(text):
            if "\0" not in text.rstrip("\0"):
                if attempt in _CODE_PAGES and (word := re.search(r"\w*[^\x00-\x7f]+\w*", text)):
                    feedback.warn(
                        f"“{name}” is not Unicode, and is read as {_CODE_PAGES[attempt]}: “{word[0][:30]}”. "
                        "If that is garbled, save it as UTF-8."
                    )
                return text.rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
            break
    raise QuakelinesError(
        f"“{name}” is not text in UTF-8, UTF-16, Shift-JIS or Windows-1252. Save it as UTF-8."
    )


def _reads_as_japanese(text: str) -> bool:
    """Accented Latin letters decode as Shift-JIS too, but into lone or rare characters."""
    runs = re.findall(r"[^\x00-\x7f]+", text)
    common = [
        run
        for run in runs
        if re.fullmatch(f"[{_JAPANESE}\u0391-\u03c9\u2010-\u26ff\xb0\xd7]+", run)
        and (len(run) > 1 or b"\x81\x40" <= run.encode("cp932") <= b"\x8f\xff")
        and min(letter.encode("cp932") for letter in run) < b"\xe0"
    ]
    return len(common) * 2 > len(runs)
