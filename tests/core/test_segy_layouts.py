"""The ways in which a valid SEG-Y file may be laid out, and files that are cut short."""

import contextlib
import struct

import numpy as np
import pytest

from rockhead.core.base.errors import RockheadError
from rockhead.core.reading.records.files import is_record, open_record

SAMPLES = np.random.default_rng(0).integers(-30_000, 30_000, (12, 50))
TRACE_BYTES = 240 + 4 * 50


def block(size, order, fields, first_byte=1):
    """`fields` maps the standard's byte numbers to a struct code and a value."""
    content = bytearray(size)
    for byte, (code, value) in fields.items():
        struct.pack_into(order + code, content, byte - first_byte, value)
    return bytes(content)


def text(words, encoding="cp037"):
    return words.ljust(3200).encode(encoding)


def segy(path, binary=(), *, order=">", start=b"", texts=b"", extra=None, end=b"", **changes):
    """Three shots of four traces, written from the standard's tables."""
    file = {3213: ("H", 4), 3217: ("H", 250), 3221: ("H", 50), 3225: ("H", 5), 3255: ("H", 1)}
    content = start + text("C 1 A TEST") + block(400, order, file | dict(binary), 3201) + texts
    for row, samples in enumerate(SAMPLES):
        own = {9: ("i", row // 4), 73: ("i", 10 * (row // 4)), 81: ("i", 2 * (row % 4))}
        own |= {115: ("H", 50), 117: ("H", 250)} | changes.get("fields", lambda _: {})(row)
        content += block(240, order, own) + (extra(row) if extra else b"")
        content += changes.get("coded", lambda each: each.astype(order + "f4").tobytes())(samples)
    path.write_bytes(content + end)
    return path


def assert_whole(path):
    file = open_record(path)
    np.testing.assert_array_equal(file.read().samples, SAMPLES)
    assert not file.loss
    return file


FIRST, SECOND = {3501: ("B", 1)}, {3501: ("B", 2)}
STANZAS = text("((SEG: Location Data ver 1.0))") + text("((SEG: EndText))")
LAYOUTS = {
    "a stated count of texts": (FIRST | {3505: ("h", 2)}, {"texts": STANZAS}),
    "an unstated count": (FIRST | {3505: ("h", -1)}, {"texts": STANZAS}),
    "an unstated count in ASCII, with a blank": (
        SECOND | {3505: ("h", -1)},
        {"texts": bytes(3200) + b"((seg: endtext))".ljust(3200, b"\0")},
    ),
    "texts in revision 0": ({3505: ("h", 2)}, {"texts": STANZAS}),
    "rubbish where revision 0 has no count": ({3505: ("h", 1), 3507: ("i", 7)}, {}),
    "the first trace's byte": (SECOND | {3521: ("Q", 3700)}, {"texts": b"\7" * 100}),
    "a tape label": (SECOND, {"start": b"   1SY2.0RECORD".ljust(128)}),
    "counted trailers": (SECOND | {3529: ("i", 2)}, {"end": bytes(6400)}),
    "uncounted trailers": (SECOND | {3529: ("i", -1)}, {"end": STANZAS}),
    "binary trailers after counted traces": (
        SECOND | {3513: ("Q", 12), 3529: ("i", -1)},
        {"end": b"\0\1" * 1600},
    ),
    "makers' headers in 2.0": (SECOND | {3507: ("i", 2)}, {"extra": lambda _: bytes(480)}),
    "makers' headers in 2.1": (
        SECOND | {3502: ("B", 1), 3507: ("h", 1), 3509: ("h", 3)},
        {"extra": lambda _: bytes(240)},
    ),
    "counts in the extended fields alone": (
        SECOND
        | {3217: ("H", 0), 3221: ("H", 0), 3269: ("i", 50), 3273: ("d", 250)}
        | {3297: ("I", 0x01020304)},
        {"fields": lambda _: {115: ("H", 0), 117: ("H", 0)}},
    ),
    "too low a count of traces": (SECOND | {3513: ("Q", 4)}, {}),
    "stale counts in the traces": ({}, {"fields": lambda _: {115: ("H", 75)}}),
}


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("name", LAYOUTS)
def test_every_valid_layout_is_read(tmp_path, name, order):
    binary, parts = LAYOUTS[name]
    file = assert_whole(segy(tmp_path / "line", binary, order=order, **parts))
    assert file.read().interval_ms == 0.25


def test_the_first_extension_overrules_the_header_and_counts_those_after_it(tmp_path):
    def extra(row):
        own = {113: ("d", 0.125 + row), 145: ("d", 20.8), 157: ("H", 1 + row % 2)}
        return block(240, ">", own | {233: ("8s", b"SEG00001")}) + bytes(240 * (row % 2))

    file = assert_whole(segy(tmp_path / "line", SECOND | {3507: ("i", 2)}, extra=extra))
    np.testing.assert_array_equal(file.traces["geophone"][:, 0], 0.125 + np.arange(12))
    np.testing.assert_array_equal(file.traces["shot"][::4, 0], [0, 10, 20])
    assert file.read().interval_ms == pytest.approx(0.0208)


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize(("code", "size"), [(7, 3), (15, 3), (9, 8), (10, 4), (12, 8)])
def test_rare_integers(tmp_path, code, size, order):
    is_signed, ends = code in (7, 9), "big" if order == ">" else "little"
    lift = 0 if is_signed else 2**23

    def coded(samples):
        return b"".join(int(each + lift).to_bytes(size, ends, signed=is_signed) for each in samples)

    file = open_record(segy(tmp_path / "line", {3225: ("H", code)}, order=order, coded=coded))
    np.testing.assert_array_equal(file.read().samples, SAMPLES + lift)


@pytest.mark.parametrize("words", [None, "Some more words"])
@pytest.mark.parametrize("code", [1, 5, 9, 10])
def test_extended_headers_as_segyio_writes_them(tmp_path, code, words):
    segyio = pytest.importorskip("segyio")
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples, spec.ext_headers = code, 12, np.arange(50) / 4, 2
    with segyio.create(str(tmp_path / "line"), spec) as file:
        if words:
            file.text[1] = file.text[2] = words.ljust(3200).encode()
        for row, samples in enumerate(np.abs(SAMPLES)):
            file.trace[row] = samples.astype(file.dtype)
    np.testing.assert_array_equal(open_record(tmp_path / "line").read().samples, np.abs(SAMPLES))


@pytest.mark.parametrize(
    ("kinds", "channels"),
    [
        ((1, 18, 19, 1), (1, 4)),
        ((20, 21, 1, 2), (3, 4)),
        ((14, 13, 12, 11), (3,)),
        ((17, 15, 16, 6), (2,)),
        ((14, 13, 2, 4), (3,)),
        ((13, 13, 13, 13), (1, 2, 3, 4)),
    ],
)
def test_only_geophones_are_taken_and_only_vertical_ones_if_there_are_any(
    tmp_path, kinds, channels
):
    path = segy(tmp_path / "line", fields=lambda row: {29: ("h", kinds[row % 4]), 81: ("i", 0)})
    assert list(open_record(path).channels) == [4 * n + each for n in range(3) for each in channels]


def test_a_file_cut_anywhere_keeps_exactly_its_whole_shots(tmp_path):
    content = segy(tmp_path / "line").read_bytes()
    # A cut exactly between two traces leaves a valid file, so these sizes are all odd.
    for size in range(3601, len(content), 38):
        (tmp_path / "cut.sgy").write_bytes(content[:size])
        kept = (size - 3600) // (4 * TRACE_BYTES) * 4
        if not kept:
            with pytest.raises(RockheadError, match=r"cut\.sgy is damaged"):
                open_record(tmp_path / "cut.sgy")
            continue
        file = open_record(tmp_path / "cut.sgy")
        np.testing.assert_array_equal(file.read().samples, SAMPLES[:kept])
        assert "cut.sgy is damaged: it is cut off" in file.loss


@pytest.mark.parametrize(
    ("binary", "fields", "words"),
    [
        ({3225: ("H", 4)}, {}, "sample format 4"),
        ({3297: ("I", 0x02010403)}, {}, "swapped in pairs"),
        ({}, {117: ("H", 50_000)}, "a sample every 50 ms"),
        ({}, {29: ("h", 21)}, "12 auxiliary"),
    ],
)
def test_what_is_valid_but_not_read_is_named(tmp_path, binary, fields, words):
    with pytest.raises(RockheadError, match=words) as caught:
        open_record(segy(tmp_path / "line", binary, fields=lambda _: fields))
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize("start", [bytes.fromhex("00178058"), b"   1SD2.1RECORD"])
def test_seg_d_is_named(tmp_path, start):
    (tmp_path / "17").write_bytes(start + bytes(4000))
    assert is_record(tmp_path / "17")
    with pytest.raises(RockheadError, match="17 is SEG-D, which"):
        open_record(tmp_path / "17")


def test_a_copy_that_ends_in_zeros_keeps_its_whole_shots(tmp_path):
    content = segy(tmp_path / "line").read_bytes()
    (tmp_path / "line").write_bytes(content[: -3 * TRACE_BYTES].ljust(len(content), b"\0"))
    file = open_record(tmp_path / "line")
    assert len(file.traces) == 8
    assert "trace 10" in file.loss


@pytest.mark.filterwarnings("error")
def test_any_bytes_in_the_headers_give_finite_samples_or_a_plain_error(tmp_path):
    extension = block(240, ">", {233: ("8s", b"SEG00001")})
    path = segy(tmp_path / "line", SECOND | {3507: ("i", 1)}, extra=lambda _: extension)
    content, random, read = np.frombuffer(path.read_bytes(), "u1"), np.random.default_rng(2), 0
    for _ in range(500):
        damaged, places = content.copy(), random.integers(3200, 4080, random.integers(1, 40))
        damaged[places] = random.choice([0, 1, 127, 255, random.integers(256)], len(places))
        path.write_bytes(damaged.tobytes())
        with contextlib.suppress(RockheadError):
            file = open_record(path)
            assert np.isfinite(file.read(file.channels).samples).all()
            read += 1
    assert 20 < read < 500
