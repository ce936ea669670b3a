"""Text as people and devices save it gives the clean file's recording, or a sentence."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from mutuo_base.errors import InputError, RateNeededError
from recordings.files import read_recording

VALUES = (np.random.default_rng(0).standard_normal((300, 2)) * [40, 2000]).round(2)
ROWS = [f"{n / 250:.3f},{a:.2f},{b:.2f}" for n, (a, b) in enumerate(VALUES)]
CLEAN = "\n".join(["time_s,Fp1 (µV),ECG", *ROWS, ""])
BARE = "\n".join(row.partition(",")[2] for row in ROWS)


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, rate_hz=None, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return read_recording(tmp_path / "a.csv", rate_hz)

    return save_and_read


def table(recording):
    return np.column_stack([channel.calibrate(channel.stored[:]) for channel in recording.channels])


def assert_clean(recording):
    assert [(c.label, c.rate_hz) for c in recording.channels] == [("Fp1", 250), ("ECG", 250)]
    assert (recording.channels[0].unit, recording.gaps_s) == ("uV", [])
    np.testing.assert_array_equal(table(recording), VALUES)


def timed(heading, stamp):
    return "\n".join([f"{heading},Fp1 (µV),ECG", *(f"{stamp(n)},{row}" for n, row in enumerate(BARE.split()))])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_common_encoding(read, encoding):
    assert_clean(read(CLEAN, encoding=encoding))


VARIANTS = {
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": "\n".join(
        '"' + r.replace(",", '"|"').replace(".", ",") + '"' for r in CLEAN.split("\n")
    ).replace("|", ","),
    "typographic minus": CLEAN.replace("-", "−"),
    "title and comments": f"Export of study 12\n\n# amplifier: 3\n{CLEAN}# end\n",
    "commented header": f"# {CLEAN}",
    "units row": "\n".join(["time,Fp1,ECG", "s,µV,-", *ROWS]),
    "empty rows": CLEAN.replace("\n", "\n,,\n", 5) + "\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "a text column": "\n".join(["time_s,Fp1 (µV),ECG,note", *(f"{row},rest" for row in ROWS)]),
    "a row counter": "\n".join([",time_s,Fp1 (µV),ECG", *(f"{n},{row}" for n, row in enumerate(ROWS))]),
    "milliseconds": timed("Time (ms)", lambda n: 4 * n),
    "rounded times": timed("t [s]", lambda n: f"{n / 250:.2f}"),
    "epoch milliseconds with jitter": timed("timestamp", lambda n: 1_700_000_000_000 + 4 * n + n * 7 % 3),
    "clock times over midnight": timed(
        "Clock", lambda n: f"23:59:{59 + n / 250:.3f}" if n < 250 else f"00:00:0{n / 250 - 1:.3f}"
    ),
    "units in words": CLEAN.replace("µV", "microvolts"),
    "labchart": "Interval=\t0.004 s\nChannelTitle=\tFp1\tECG\nRange=\t200 µV\t2 mV\nUnitName=\tµV\t*\n"
    + "\n".join(ROWS).replace(",", "\t"),
    "two time stamps": timed("sensor timestamp [ns],Time (ms)", lambda n: f"{4_000_000 * n + 10**15},{4 * n}"),
    "a patient above the header": f"Jane Doe,1961-04-02,F\n{CLEAN}",
    "means below an empty row": CLEAN + "\nMean,0.12,3.45\n",
    "a stated rate and an index": "% Sample Rate = 250 Hz\n" + timed("Sample Index", lambda n: n % 256),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_file_as_people_save_it_equals_the_clean_one(read, variant):
    assert_clean(read(VARIANTS[variant]))


def test_a_rate_is_never_assumed(read):
    for text in (BARE, timed("time", lambda n: 4 * n)):
        with pytest.raises(RateNeededError, match="give the sampling rate"):
            read(text)
    recording = read(BARE, 173.61)
    assert [(c.label, c.rate_hz) for c in recording.channels] == [("1", 173.61), ("2", 173.61)]
    np.testing.assert_array_equal(table(recording), VALUES)


def test_rates_that_disagree_are_not_passed_over(read):
    overruled = read(CLEAN, 100)
    assert (overruled.channels[0].rate_hz, [notice.code for notice in overruled.notices]) == (100, ["rate_overruled"])
    with pytest.raises(RateNeededError, match="states 500 Hz but its times give 250 Hz"):
        read(f"# fs = 500\n{CLEAN}")


def test_rows_that_a_time_column_skips_are_a_gap(read):
    recording = read("\n".join(["time_s,a,b", *ROWS[:100], *ROWS[101:150], *ROWS[200:]]))
    assert recording.channels[0].rate_hz == 250
    np.testing.assert_allclose(recording.gaps_s, [(0.4, 0.404), (0.6, 0.8)])


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf"])
def test_a_missing_value_in_the_first_row_keeps_its_place(read, cell):
    recording = read(f"a,b\n{cell},7.5\n{BARE}", 250)
    assert [channel.label for channel in recording.channels] == ["a", "b"]
    np.testing.assert_array_equal(table(recording), [[np.nan, 7.5], *VALUES])
    assert [notice.code for notice in recording.notices] == ["missing_samples"]


def test_a_cut_off_last_row_is_left_out_with_a_warning(read):
    recording = read(CLEAN + "1.200,3")
    assert_clean(recording)
    assert [notice.code for notice in recording.notices] == ["cut_off"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\nabout 3,7.5\n" + BARE, "Line 2 has 'about 3' in column 1"),
        (CLEAN + "Total,1,2\n", "Line 302 has 'Total'"),
        (CLEAN + "1.2,1,2,3\n", "Line 302 has 4 values where the table has 3 columns"),
        (CLEAN + "\n".join(ROWS), "Time runs backwards at row 301"),
        ("12,5\n13,25\n7,5\n", "one number with a decimal comma or two columns"),
        ("a\tb\n1.234\t5\n987\t6\n", "decimal mark or a thousands separator"),
        ("a;b\n1,234;5\n2,345;6\n", "decimal mark or a thousands separator"),
        ("Dear colleague,\nhere is the file.\n", "nor columns of numbers"),
        ("\x89PNG\x00\x00\x01", "nor columns of numbers"),
        ("1.5 2.5 3.5\n", "fewer than two rows"),
        (("1.5 " * 600 + "\n") * 700, "600 channels, over the limit of 512"),
    ],
    ids=lambda value: value[:30].encode("ascii", "ignore").decode().replace("\0", ""),
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, 250)


@pytest.mark.parametrize(
    "stamp", [lambda n: n / 250, lambda n: datetime(2024, 3, 1, 9) + timedelta(milliseconds=4 * n)]
)
def test_a_workbook_equals_the_clean_file(tmp_path, stamp):
    workbook = Workbook()
    workbook.active.append(["Notes about the study"])
    sheet = workbook.create_sheet("Data")
    for row in (
        ["Export"],
        [],
        ["time_s", "Fp1 (µV)", "ECG"],
        *([stamp(n), *pair] for n, pair in enumerate(VALUES.tolist())),
    ):
        sheet.append(row)
    workbook.save(tmp_path / "a.XLSX")
    assert_clean(read_recording(tmp_path / "a.XLSX"))
    workbook.copy_worksheet(sheet)
    workbook.save(tmp_path / "a.XLSX")
    with pytest.raises(InputError, match="several sheets of data"):
        read_recording(tmp_path / "a.XLSX")


INTERVALS_MS = 800 + np.random.default_rng(0).integers(-60, 60, 100)
INTERVAL_LISTS = {
    "milliseconds": "\n".join(map(str, INTERVALS_MS)),
    "seconds with a header": "RR (s)\n" + "\n".join(f"{ms / 1000:.3f}".replace(".", ",") for ms in INTERVALS_MS),
    "numbered": "Beat,RR (ms)\n" + "\n".join(f"{n},{ms}" for n, ms in enumerate(INTERVALS_MS, 1)),
    "numbered without a header": "\n".join(f"{n} {ms}" for n, ms in enumerate(INTERVALS_MS, 1)),
    "beside a clock": "Time,RR\n"
    + "\n".join(
        f"10:{t // 60:02}:{t % 60:02},{ms}" for t, ms in zip(INTERVALS_MS.cumsum() // 1000, INTERVALS_MS, strict=True)
    ),
    "beside their times": "time,value\n"
    + "\n".join(f"{t / 1000},{ms}" for t, ms in zip(INTERVALS_MS.cumsum(), INTERVALS_MS, strict=True)),
}


@pytest.mark.parametrize("variant", INTERVAL_LISTS)
def test_a_list_of_intervals_gives_its_beats(read, variant):
    recording = read(INTERVAL_LISTS[variant])
    assert recording.channels[0].kind == "rr"
    np.testing.assert_allclose(np.diff(recording.beats_s), INTERVALS_MS / 1000)


def test_samples_in_the_range_of_intervals_are_not_taken_for_them(read):
    with pytest.raises(RateNeededError):
        read("\n".join(str(round(1000 + 200 * np.sin(n / 5))) for n in range(500)))
    assert read(INTERVAL_LISTS["milliseconds"], 250).beats_s is None
    assert [notice.code for notice in read(INTERVAL_LISTS["milliseconds"]).notices] == ["read_as_intervals"]


def test_a_jump_in_the_times_of_intervals_is_a_pause_and_even_times_make_them_samples(read):
    times_s = INTERVALS_MS.cumsum() / 1000 + 40 * (np.arange(100) >= 50)
    recording = read("time_s,RR\n" + "\n".join(f"{t:.3f},{ms}" for t, ms in zip(times_s, INTERVALS_MS, strict=True)))
    np.testing.assert_allclose(np.delete(recording.beats_s, [0, 51]), times_s)
    assert read("time_s,RR\n" + "\n".join(f"{n},{ms + 200}" for n, ms in enumerate(INTERVALS_MS))).beats_s is None


def test_a_clock_without_seconds_gives_the_right_rate_or_a_question(read):
    def stamped(pattern, minutes, heading="Time"):
        start = datetime(2024, 4, 2, 23, 58, 17)
        rows = (f"{start + timedelta(seconds=n / 10):{pattern}},{n % 7}" for n in range(600 * minutes))
        return "\n".join([f"{heading},Cz", *rows])

    for text in (
        stamped("%d/%m/%Y %H:%M", 4),
        stamped("%I:%M %p", 4),
        stamped("%H:%M", 4, "Time (hh:mm)"),
        stamped("%X", 1),
    ):
        assert (read(text).channels[0].rate_hz, read(text).gaps_s) == (10, [])
    for text, cause in ((stamped("%H:%M", 4), "hours and minutes or"), (stamped("%d/%m/%Y %H:%M", 2), "too coarse")):
        with pytest.raises(RateNeededError, match=cause):
            read(text)
        assert (read(text, 10).channels[0].rate_hz, read(text, 10).gaps_s) == (10, [])


@pytest.mark.parametrize(
    ("title", "labels"),
    [
        ("Jane Doe 02.04.1961", ["1"]),
        ("Doe", ["1"]),
        ("ECG of Jane Doe", ["ECG"]),
        ("Name,Jane Doe\nLead,Lead I\nUnit,µV", ["Lead I"]),
        ("Jane Doe,1961-04-02", ["1", "2"]),
        ("Patient,Doe", ["1", "2"]),
        ("Jane Doe,F", ["1", "2"]),
        ("Fp1,ECG,,Jane Doe", ["Fp1", "ECG"]),
        ("Skin Conductance,Body Position", ["Skin Conductance", "Body Position"]),
    ],
)
def test_a_patients_name_becomes_no_label_and_no_warning(read, title, labels):
    body = "\n".join(",".join(row.split(",")[: len(labels)]) for row in BARE.split())
    recording = read(f"{title}\n{body}", 250)
    assert [channel.label for channel in recording.channels] == labels
    assert "Doe" not in str(recording.notices)
    np.testing.assert_array_equal(recording.channels[0].stored[:], VALUES[:, 0])


@pytest.mark.parametrize("space", ["\n", "\n,\n"])
def test_a_last_row_of_means_is_no_sample(read, space):
    recording = read(BARE + space + ",".join(map(str, VALUES.mean(axis=0))), 250)
    np.testing.assert_array_equal(table(recording), VALUES)
    assert [notice.code for notice in recording.notices] == ["footer"]


def test_public_text_files_equal_what_numpy_reads(data):
    ieeg = read_recording(data / "ieeg/pt01_seizure1_onset.csv")
    assert (ieeg.channels[0].label, ieeg.channels[0].rate_hz) == ("G1", 1000)
    expected = np.loadtxt(data / "ieeg/pt01_seizure1_onset.csv", delimiter=",", skiprows=1)[:, 1:]
    np.testing.assert_array_equal(table(ieeg), expected)
    for path in (data / "bonn/E_S/S001.txt", *(data / "santafe").iterdir()):
        expected = np.loadtxt(path, comments="%", ndmin=2, encoding="utf-8")
        np.testing.assert_array_equal(table(read_recording(path, 2)), expected)


CELLS = ["1", "-2.5", "3,5", "1e3", "1e999", "0", "", " ", "NaN", "time", "s", '"', "#", "12:00:01", "é", "fs=0"]


@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=14), st.sampled_from(",;\t "))
def test_any_text_gives_a_recording_or_a_sentence(tmp_path_factory, rows, separator):
    path = tmp_path_factory.mktemp("text") / "a.txt"
    path.write_text("\n".join(map(separator.join, rows)), encoding="utf-8")
    try:
        recording = read_recording(path, 100)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert recording.duration_s > 0
        assert not np.isinf(table(recording)).any()


def test_a_table_whose_columns_all_turn_out_to_be_text_is_refused(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Time,Stage\n1,Arousal\n00:0\n00:05:30,W\n")
    with pytest.raises(InputError, match="nor columns of numbers"):
        read_recording(path)
