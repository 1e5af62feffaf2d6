"""Records as ObsPy and segyio read and write them, and as bad media leave them."""

import contextlib
import gzip
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest

from rockhead.core.base.errors import RockheadError
from rockhead.core.model.record import Record
from rockhead.core.reading.records import traces
from rockhead.core.reading.records.files import is_record, list_records, open_record
from simulation.waves import write_seg2
from support.sources import EXAMPLE, ROOT

FIELD = ROOT.parent / "shared" / "records"
SAMPLES = np.random.default_rng(0).integers(-120, 120, (5, 40)).astype("f4")


@pytest.fixture
def obspy():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield pytest.importorskip("obspy")


def packaged(obspy, kind):
    return Path(obspy.__file__).parent / "io" / kind / "tests" / "data"


def seg2_by_hand(path, code, dtype, order, end=b"\0"):
    def string(text):
        return struct.pack(f"{order}H", len(text) + 2 + len(end)) + text + end

    text = string(b"SAMPLE_INTERVAL 0.0005") + string(b"DESCALING_FACTOR 0.5") + b"\0\0"
    text = (string(b"DELAY -0.010") + text).ljust(96, b"\0")
    blocks = [
        struct.pack(f"{order}HHIIB19x", 0x4422, 128, row.nbytes, len(row), code)
        + text
        + row.tobytes()
        for row in SAMPLES.astype(order + dtype)
    ]
    start = struct.pack(f"{order}4H6B18x", 0x3A55, 1, 20, 5, len(end), *end.ljust(2), 1, 10, 0)
    pointers = struct.pack(f"{order}5I", *(56 + len(blocks[0]) * np.arange(5)))
    path.write_bytes(start + pointers + bytes(4) + b"".join(blocks))
    return path


def segy_by_segyio(path, code=5, endian="big", fields=None):
    segyio = pytest.importorskip("segyio")
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount, spec.samples = code, endian, 5, np.arange(40) / 4
    with segyio.create(str(path), spec) as file:
        for row, samples in enumerate(SAMPLES):
            file.trace[row] = samples.astype(file.dtype)
            file.header[row] = {115: 40, 117: 250, 109: -5, 71: -100, 73: 150, 81: 200 * row}
            file.header[row].update(fields or {})
    return path


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("code", "dtype"), [(1, "i2"), (2, "i4"), (4, "f4"), (5, "f8")])
def test_seg2_samples_are_descaled_and_delayed(obspy, tmp_path, code, dtype, order):
    path = seg2_by_hand(tmp_path / "a.dat", code, dtype, order)
    record = open_record(path).read()
    theirs = [trace.data * trace.stats.calib for trace in obspy.read(str(path), format="SEG2")]
    np.testing.assert_array_equal(record.samples, theirs)
    assert (record.interval_ms, record.start_ms) == (0.5, -10)


@pytest.mark.parametrize("end", [b";", b"\r\n", b"$$", b"\3", b"\0\0", b"|\0"])
def test_seg2_strings_end_as_the_file_declares(obspy, tmp_path, end):
    path = seg2_by_hand(tmp_path / "a.dat", 4, "f4", "<", end)
    record, theirs = open_record(path).read(), obspy.read(str(path), format="SEG2")
    np.testing.assert_array_equal(record.samples, [each.data * each.stats.calib for each in theirs])
    assert (record.interval_ms, record.start_ms) == (1000 * theirs[0].stats.delta, -10)


def test_the_vertical_of_a_real_three_component_record(obspy, tmp_path):
    packed = packaged(obspy, "seg2") / "20130107_103041000.CET.3c.cont.0.seg2.gz"
    (tmp_path / "a").write_bytes(gzip.decompress(packed.read_bytes()))
    directions = [each.stats.seg2.REGISTRATION_DIRECTION for each in obspy.read(tmp_path / "a")]
    assert list(open_record(tmp_path / "a").channels) == [directions.index("Z") + 1]


def test_miniseed_is_named(obspy, tmp_path):
    obspy.Trace(SAMPLES[0], {"station": "A1"}).write(str(tmp_path / "a"), format="MSEED")
    with pytest.raises(RockheadError, match="a is miniSEED, which"):
        open_record(tmp_path / "a")


def test_a_seg2_file_of_several_shots_keeps_the_whole_ones(tmp_path):
    path = write_seg2(tmp_path / "a", Record(SAMPLES, 1, 0), [0, 0, 9, 9, 9])
    path.write_bytes(path.read_bytes()[:-8])
    np.testing.assert_array_equal(open_record(path).read().samples, SAMPLES[:2])


def test_seg2_in_20_bits(obspy):
    path = packaged(obspy, "seg2") / "20180307_031245000.0.seg2"
    [trace] = obspy.read(str(path))
    np.testing.assert_allclose(
        open_record(path).read().samples[0], trace.data * trace.stats.calib, 1e-6
    )


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 8])
def test_segy_as_segyio_writes_it(tmp_path, code, endian):
    file = open_record(segy_by_segyio(tmp_path / "any.name", code, endian))
    record = file.read([5, 2])
    np.testing.assert_array_equal(record.samples, SAMPLES[[4, 1]])
    assert (record.interval_ms, record.start_ms) == (0.25, -5)
    assert (file.traces["shot"][0, 0], file.traces["geophone"][4, 0]) == (1.5, 8)


def test_segy_from_other_programs(obspy):
    answers = sorted(packaged(obspy, "segy").glob("*_first_trace.npy"))
    assert len(answers) == 5
    for answer in answers:
        file = open_record(answer.with_suffix(""))
        found = file.read().samples / file.traces["scale"]
        np.testing.assert_allclose(found.ravel(), np.load(answer).ravel(), 1e-6, 1e-30)


@pytest.mark.parametrize("order", "<>")
def test_su_in_either_byte_order(obspy, tmp_path, order):
    stream = obspy.Stream([obspy.Trace(row, {"delta": 0.001}) for row in SAMPLES])
    stream.write(str(tmp_path / "a"), format="SU", byteorder=order)
    file = open_record(tmp_path / "a")
    assert file.layout == "SU"
    np.testing.assert_array_equal(file.read().samples, SAMPLES)


@pytest.mark.skipif(not FIELD.is_dir(), reason="The public records are not in ../shared.")
def test_every_public_record_opens_as_in_obspy(obspy):
    paths = list_records([FIELD])
    assert len(paths) == 66
    compared = 0
    for path in paths:
        file = open_record(path)
        samples = file.read().samples
        if path.parent.name == "formats" and "french" not in path.name:
            stream = obspy.read(str(path), format=file.layout.replace("-", ""))
            np.testing.assert_allclose(
                samples, [each.data * each.stats.calib for each in stream], 1e-6
            )
            compared += 1
    assert compared == 7


def test_a_summit_x_writes_its_pre_trigger_as_a_delay(tmp_path):
    record = Record(SAMPLES, 0.25, 4.0)
    assert open_record(write_seg2(tmp_path / "a", record)).read().start_ms == 4
    assert open_record(write_seg2(tmp_path / "b", record, UNIT_UNIQUE_ID=1)).read().start_ms == -4


def test_traces_with_their_own_delays_share_one_clock(tmp_path):
    path = write_seg2(tmp_path / "a", Record(SAMPLES, 1, 0), DELAY=[0, 0.002, 0, 0, 0])
    np.testing.assert_array_equal(open_record(path).read().samples[1], [0, 0, *SAMPLES[1]])


def test_foreign_files_are_named(tmp_path):
    (tmp_path / "empty.sg2").touch()
    (tmp_path / "notes.sgy").write_text("U: a line that starts as SEG-2 does\n" * 200)
    for path in (tmp_path / "empty.sg2", tmp_path / "notes.sgy", *EXAMPLE.glob("*.*")):
        assert is_record(path) == (path.name == "empty.sg2")
        with pytest.raises(RockheadError, match=path.name):
            open_record(path)


def test_a_huge_record_is_refused_before_it_is_read(tmp_path, monkeypatch):
    file = open_record(write_seg2(tmp_path / "a.sg2", Record(SAMPLES, 1, 0)))
    monkeypatch.setattr(traces, "MOST_SAMPLES_IN_RECORD", 199)
    with pytest.raises(RockheadError, match="200 samples in a record"):
        file.read()


@pytest.fixture(params=["seg2", "segy", "su"])
def content(request, tmp_path):
    if request.param == "seg2":
        return seg2_by_hand(tmp_path / "whole", 4, "f4", "<").read_bytes()
    return segy_by_segyio(tmp_path / "whole").read_bytes()[3600 * (request.param == "su") :]


def test_a_file_that_is_cut_off_is_named(content, tmp_path):
    for size in (10, 100, len(content) // 2 + 1, len(content) - 1):
        (tmp_path / "cut.dat").write_bytes(content[:size])
        with pytest.raises(RockheadError, match=r"cut\.dat"):
            open_record(tmp_path / "cut.dat").read()


@pytest.mark.filterwarnings("error")
def test_damaged_bytes_give_finite_samples_or_a_plain_error(content, tmp_path):
    random, read = np.random.default_rng(1), 0
    for _ in range(400):
        damaged = np.frombuffer(content, "u1").copy()
        places = random.integers(max(len(content) - 2420, 0), len(content), random.integers(1, 30))
        damaged[places] = random.choice([0, 255, 127, *random.integers(256, size=3)], len(places))
        (tmp_path / "bad").write_bytes(damaged.tobytes())
        with contextlib.suppress(RockheadError):
            assert np.isfinite(open_record(tmp_path / "bad").read().samples).all()
            read += 1
    assert 20 < read < 400


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-32"])
def test_wide_text_is_never_taken_for_a_record(tmp_path, encoding):
    for shift in range(12):
        (tmp_path / "picks.dat").write_text(" " * shift + "1\t12\t8.25\n" * 400, encoding)
        assert not is_record(tmp_path / "picks.dat")
