"""What comes before a SEG-Y file's traces: a tape label, a binary header and blocks of text.

Bytes are numbered as in the standard: from 1, at the start of the first text header.
"""

from __future__ import annotations

import re
import struct
from dataclasses import dataclass
from typing import Any, BinaryIO

from .traces import IBM_FLOAT, damaged, unsupported

LABEL_BYTES, TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 128, 3200, 3600, 240
LONGEST_INTERVAL_US = 20_000

_CODINGS = {
    1: IBM_FLOAT,
    2: "i4",
    3: "i2",
    5: "f4",
    6: "f8",
    7: "i3",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    15: "u3",
    16: "u1",
}
_FIXED_POINT_WITH_GAIN = 4
_LABEL = re.compile(rb"....SY\d\.\d", re.DOTALL)
_ORDER_MARKS = {b"\1\2\3\4": ">", b"\4\3\2\1": "<"}
_PAIRWISE_MARKS = (b"\2\1\4\3", b"\3\4\1\2")
_ENCODINGS = ("latin-1", "cp037")
_LINE_OF_TEXT = re.compile(r"[ -~\t\r\n\x85]{8,}")
_EXTENSION_NAMES = ["SEG00001".encode(encoding) for encoding in _ENCODINGS]


@dataclass(frozen=True)
class FileHeader:
    """How a file's traces are laid out. A count of 0 is one that the file does not state.

    `extra_headers` is the most blocks of 240 bytes that follow a trace's own header, and
    `trailers` the number of blocks of text after the last trace.
    """

    byte_order: str
    coding: str
    first_byte: int = 0
    revision: int = 0
    unit: str = ""
    interval_us: float = 0.0
    samples: int = 0
    traces_in_shot: int = 0
    traces: int = 0
    extra_headers: int = 0
    trailers: int = 0


def matches(start: bytes, _size: int) -> bool:
    """Whether a file has SEG-Y's binary header. Its text header may hold anything."""
    return bool(_byte_order(start[_label_bytes(start) :]))


def _label_bytes(start: bytes) -> int:
    return LABEL_BYTES if _LABEL.match(start) else 0


def _byte_order(start: bytes) -> str:
    if len(start) < FILE_HEADER_BYTES:
        return ""
    has_text = start[:1] in (b"C", b"\xc3") and b"\0" not in start[:80]
    has_unused_bytes = bytes(16) in start[TEXT_BYTES:FILE_HEADER_BYTES]
    mark = start[3296:3300]
    if has_unused_bytes and (mark in _ORDER_MARKS or mark in _PAIRWISE_MARKS):
        # Some programs write the mark in one order whatever the rest is in; the code tells.
        return "<" if start[3224] else ">"
    for order in "><":
        interval_us, _, count, _, code = struct.unpack_from(f"{order}5H", start, 3216)
        is_known = code in _CODINGS or code == _FIXED_POINT_WITH_GAIN
        # UTF-16 text can pass for these three numbers, but has no run of unused bytes.
        is_likely = has_unused_bytes and count and 0 < interval_us <= LONGEST_INTERVAL_US
        if is_known and (has_text or is_likely):
            return order
    return ">" if has_text and has_unused_bytes and is_text(start) else ""


def read_file_header(file: BinaryIO, start: bytes, size: int) -> FileHeader:
    """The header of a file that `matches`."""
    label_bytes = _label_bytes(start)
    start = start[label_bytes:]
    order = _byte_order(start)

    def value(byte: int, kind: str) -> Any:
        return struct.unpack_from(order + kind, start, byte - 1)[0]

    if start[3296:3300] in _PAIRWISE_MARKS:
        raise unsupported(file.name, "is SEG-Y with its bytes swapped in pairs")
    # The revision is a byte and its minor number another, but many write them as one number.
    revision = max(start[3500:3502])
    is_second = revision == 2

    def since_second(byte: int, kind: str) -> Any:
        """Earlier revisions leave these bytes free for any use."""
        return max(value(byte, kind), 0) if is_second else 0

    first_byte = since_second(3521, "Q")
    if FILE_HEADER_BYTES <= first_byte < size:
        has_label = (first_byte - FILE_HEADER_BYTES) % TEXT_BYTES == LABEL_BYTES
        first_byte += 0 if has_label else label_bytes
    else:
        first_byte = _after_texts(
            file, label_bytes + FILE_HEADER_BYTES, value(3505, "h"), is_stated=revision in (1, 2)
        )
    # Revision 2.0 gives this count four bytes, and 2.1 only the first two of them.
    extra_headers = since_second(3507, "h") or (since_second(3509, "h") if not start[3501] else 0)
    file.seek(first_byte + TRACE_HEADER_BYTES)
    if not extra_headers and is_first_extension(file.read(TRACE_HEADER_BYTES)):
        extra_headers = 1
    return FileHeader(
        byte_order=order,
        coding=_coding(file, value(3225, "H")),
        first_byte=first_byte,
        revision=revision,
        unit={1: "m", 2: "ft"}.get(value(3255, "H"), ""),
        interval_us=since_second(3273, "d") or value(3217, "H"),
        samples=since_second(3269, "i") or value(3221, "H"),
        traces_in_shot=since_second(3261, "i") or value(3213, "H"),
        traces=since_second(3513, "Q"),
        extra_headers=extra_headers,
        trailers=since_second(3529, "i"),
    )


def _coding(file: BinaryIO, code: int) -> str:
    if code == _FIXED_POINT_WITH_GAIN:
        raise unsupported(file.name, "is SEG-Y in sample format 4 (fixed point with gain)")
    if code not in _CODINGS:
        raise damaged(file.name, f"it names sample format {code}, which SEG-Y does not have")
    return _CODINGS[code]


def _after_texts(file: BinaryIO, byte: int, count: int, *, is_stated: bool) -> int:
    """Where the extended text headers end. A `count` of -1 leaves that to their last stanza.

    Revision 0 has no such count, so there it is believed only if text or blanks do follow.
    """

    def block_at(at: int) -> bytes:
        file.seek(at)
        return file.read(TEXT_BYTES)

    def is_blank(block: bytes) -> bool:
        return block == bytes(TEXT_BYTES)

    if count > 0 and (is_stated or is_text(block_at(byte)) or is_blank(block_at(byte))):
        return byte + count * TEXT_BYTES
    while is_text(block := block_at(byte)) or (count < 0 and is_blank(block)):
        byte += TEXT_BYTES
        if any("seg:endtext" in block.decode(each).lower().replace(" ", "") for each in _ENCODINGS):
            break
    return byte


def is_text(block: bytes) -> bool:
    """Whether a block starts with a line of ASCII or EBCDIC, as no trace header does."""
    line = block[:80].rstrip(b"\0")
    return any(_LINE_OF_TEXT.fullmatch(line.decode(encoding)[:40]) for encoding in _ENCODINGS)


def is_first_extension(block: bytes) -> bool:
    """Whether a block is revision 2's "trace header extension 1", which ends with its name."""
    return block[232:TRACE_HEADER_BYTES] in _EXTENSION_NAMES
