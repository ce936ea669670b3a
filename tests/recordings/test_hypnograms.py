"""One night's stages, as different programs write them."""

from dataclasses import replace
from datetime import time

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.methods import amif
from mutuo_base.errors import AnswerNeededError, InputError
from recordings.files import read_recording
from recordings.hypnograms import is_hypnogram, read_hypnogram, with_hypnogram
from recordings.stages import stage_seconds
from tests import literal
from tests.helpers import mutuo, mutuo_json, recording_of, red_noise, run, write_edf

NIGHT = ["W", "W", "N1", "N2", "N2", "?", "N3", "N3", "R", "R", "R", "W"]
EXPECTED = ((0, 60, "W"), (60, 30, "N1"), (90, 60, "N2"), (180, 60, "N3"), (240, 90, "R"), (330, 30, "W"))
BOUTS = (*EXPECTED[:3], (150, 30, "?"), *EXPECTED[3:])
RECORDING = replace(recording_of({"Cz": np.zeros(360)}, 1), start_clock_s=86_280.0)  # 23:58:00


def spelled(*words):
    return dict(zip(["W", "N1", "N2", "N3", "R", "?"], words, strict=True))


def hms(seconds):
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def rows(template, words=None, head=""):
    lines = []
    for n, stage in enumerate(NIGHT):
        minute, second = divmod((86_280 + 30 * n) % 86_400, 60)
        clock = time(*divmod(minute, 60), second)
        lines.append(
            template.format(
                stage=words[stage] if words else stage,
                n=n + 1,
                start=30 * n,
                end=30 * n + 30,
                minutes=n / 2,
                clock=clock,
            )
        )
    return head + "\n".join(lines) + "\n"


AASM, RK, DREAMS = spelled(0, 1, 2, 3, 4, -1), spelled(0, 1, 2, 4, 5, 9), spelled(5, 3, 2, 0, 4, -2)
LONG = spelled(*(f"Sleep stage {name}" for name in "W123R?"))
NSRR = spelled("Wake|0", "Stage 1 sleep|1", "Stage 2 sleep|2", "Stage 4 sleep|4", "REM sleep|5", "Unscored|9")
EXPORTS = {
    "names.txt": rows("{stage}"),
    "long names.txt": rows("{stage}", LONG),
    "letters and digits.txt": rows("{stage}", spelled("W", 1, 2, 3, "R", "M")),
    "one line.csv": ",".join(NIGHT),
    "legend.txt": rows("{stage}", AASM, "# 0: Wake, 1: N1, 2: N2, 3: N3, 4: REM\n"),
    "reversed legend.txt": rows("{stage:.18e}", RK, "# W=0, N1=1, N2=2, S3=3, S4=4, REM=5\n"),
    "dreams.txt": rows("{stage}", DREAMS, "[Hypnogram]\n"),
    "epochs.csv": rows("{n},{stage}", spelled("Wake", "NREM1", "NREM2", "NREM3", "REM", "Unscored"), "Epoch,Stage\n"),
    "events.tsv": rows("{start}\t30\t{stage}", LONG, "onset\tduration\tdescription\n"),
    "minutes.csv": rows("{minutes};{stage}", head="Time (min);Stage\n").replace(".", ","),
    "start and end.csv": rows("{stage},{start},{end}", head="stage,start,end\n"),
    "no header.txt": rows("{start} 30 {stage}"),
    "changes only.csv": "start_s,stage\n" + "".join(f"{start},{stage}\n" for start, _, stage in BOUTS),
    "bouts.tsv": "Stage\tDuration\n" + "".join(f"{stage}\t{length}\n" for _, length, stage in BOUTS),
    "durations as times.csv": "Duration,Start,Stage\n"
    + "".join(f"{hms(length)},{hms(start)},{stage}\n" for start, length, stage in BOUTS),
    "minutes and seconds.csv": "Start,Duration,Stage\n"
    + "".join(f"{hms(start)[3:]},{hms(length)[3:]},{stage}\n" for start, length, stage in BOUTS),
    "ends as times.csv": "Start,End,Stage\n"
    + "".join(f"{hms(start - 120)},{hms(start + length - 120)},{stage}\n" for start, length, stage in BOUTS),
    "epoch ranges.csv": "Start epoch,End epoch,Stage\n"
    + "".join(f"{start // 30 + 1},{(start + length) // 30},{stage}\n" for start, length, stage in BOUTS),
    "epoch counts.csv": "Stage,Duration (epochs)\n"
    + "".join(f"{stage},{length // 30}\n" for _, length, stage in BOUTS),
    "epochs of change.csv": "Epoch,Stage\n" + "".join(f"{start // 30 + 1},{stage}\n" for start, _, stage in BOUTS),
    "seconds headed epoch.csv": rows("{start},{stage}", head="Epoch,Stage\n"),
    "remlogic.txt": rows(
        "{stage}\tSupine\t{clock}\tSLEEP-{stage}\t30",
        spelled("S0", "S1", "S2", "S4", "REM", "MT"),
        "RemLogic Event Export\nPatient:\tX\n\nEvents Included:\nSLEEP-REM\nSLEEP-S0\n\n"
        "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\n",
    ),
    "domino.txt": rows(
        "{clock},000; {stage}",
        spelled("Wake", "Stage 1", "Stage 2", "Stage 3", "Rem", "A"),
        "Signal ID: SchlafProfil\\profil\nEvents list: N3,N2,N1,Rem,Wake\nRate: 30 s\n\n",
    ),
    "twelve-hour clock.csv": rows("{n},{clock:%I:%M:%S %p},{stage}", head="Epoch,Start Time,Stage\n"),
    **{
        f"clock {n}.txt": rows("{clock:" + form + "}\t{stage}", head="Time\tStage\n")
        for n, form in enumerate(["%H.%M.%S", "%H-%M-%S", "%Hh%Mm%Ss", "%H:%M:%S:000", "19.12.2026 %H.%M.%S"])
    },
    "a date beside the clock.csv": rows("19.12.26;{clock:%H.%M.%S};{stage}"),
    "compact clock.csv": rows("{clock:%H%M%S},{stage}", head="Time (hhmmss),Stage\n"),
    "times in spanish.csv": rows("{minutes},{stage}", head="Tiempo (minutos),Fase\n"),
    "bout ends.txt": "*Duration_sec\t360.0\n" + "".join(f"{stage}\t{at + length}\n" for at, length, stage in BOUTS),
    "ends as durations.txt": "Stage\tDuration\n" + "".join(f"{stage}\t{at + length}\n" for at, length, stage in BOUTS),
    "only ends.csv": "Stage,End time (s)\n" + "".join(f"{stage},{at + length}\n" for at, length, stage in BOUTS),
    "only last epochs.csv": "Stage,Last epoch\n"
    + "".join(f"{stage},{(at + length) // 30}\n" for at, length, stage in BOUTS),
    "only ends as times.csv": "Stage,End\n"
    + "".join(f"{stage},{hms(at + length - 120)}\n" for at, length, stage in BOUTS),
    "empty lines for unscored epochs.csv": rows("{stage}", spelled("W", "N1", "N2", "N3", "R", ""), "Stage\n"),
    "spaced out.txt": rows("{stage}\n"),
    "ranges.txt": "".join(f"{hms(at - 120)}-{hms(at + length - 120)};{stage}\n" for at, length, stage in BOUTS),
    "a row of units.csv": "Event,Start Time,Duration\n[],[],[s]\n"
    + "".join(f"{stage},{hms(at - 120)},{length}\n" for at, length, stage in BOUTS),
    "two scorers who agree.csv": rows("{n},{stage},{stage}", head="Epoch,Auto,Manual\n"),
    "profusion.xml": rows(
        "<SleepStage>{stage}</SleepStage>", RK, "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>"
    )
    + "</SleepStages></CMPStudyConfig>",
    "nsrr.XML": rows(
        "<ScoredEvent><EventConcept>{stage}</EventConcept><Start>{start}.0</Start><Duration>30.0</Duration></ScoredEvent>",
        NSRR,
        "<PSGAnnotation><ScoredEvents>",
    )
    + "</ScoredEvents></PSGAnnotation>",
}


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, name="a.txt", recording=RECORDING, encoding="utf-8", **answers):
        (tmp_path / name).write_text(text, encoding=encoding)
        return read_hypnogram(tmp_path / name, recording, **answers)

    return save_and_read


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_export_gives_the_same_night(read, tmp_path, name, encoding):
    assert read(EXPORTS[name], name, encoding=encoding).stages == EXPECTED
    assert is_hypnogram(tmp_path / name)


def test_clock_times_are_lined_up_with_the_recordings_start(read):
    earlier = replace(RECORDING, start_clock_s=86_250.0)
    assert read(EXPORTS["domino.txt"], recording=earlier).stages[0] == (30, 60, "W")
    unknown = read(EXPORTS["domino.txt"], recording=replace(RECORDING, start_clock_s=None))
    assert (unknown.stages, [notice.code for notice in unknown.notices]) == (EXPECTED, ["hypnogram_start"])


@pytest.mark.parametrize(
    "line",
    [
        "Start time: 23:59:00",
        "Startzeit;19.12.2026 23.59.00",
        "# start = 11:59 PM",
        "# orig_time : 2024-03-04 23:59:00.000000",
        "Study start: 23:58:00\nScoring start: 23:59:00",
        "23:59:00",
    ],
)
@pytest.mark.parametrize("name", ["names.txt", "events.tsv", "bouts.tsv"])
def test_a_line_with_the_start_time_places_the_first_epoch(read, line, name):
    longer = replace(recording_of({"Cz": np.zeros(420)}, 1), start_clock_s=RECORDING.start_clock_s)
    hypnogram = read(f"{line}\n{EXPORTS[name]}", recording=longer)
    assert hypnogram.stages == tuple((start + 60, length, stage) for start, length, stage in EXPECTED)
    unknown = read(f"{line}\n{EXPORTS[name]}", recording=replace(RECORDING, start_clock_s=None))
    assert (unknown.stages, [notice.code for notice in unknown.notices]) == (EXPECTED, ["hypnogram_start"])


def test_a_time_that_may_be_the_start_gets_a_warning(read):
    longer = replace(recording_of({"Cz": np.zeros(600)}, 1), start_clock_s=RECORDING.start_clock_s)
    from_midnight = "".join(f"{hms(30 * n)},{stage}\n" for n, stage in enumerate(NIGHT))
    for text in ("Lights off: 23:59:00\n" + EXPORTS["events.tsv"], from_midnight):
        hypnogram = read(text, recording=longer)
        assert (hypnogram.stages, [notice.code for notice in hypnogram.notices]) == (EXPECTED, ["hypnogram_start"])


def test_a_twelve_hour_clock_without_am_and_pm_goes_on_after_one(read):
    text = "".join(f"{'12' if n < 4 else '01'}{hms(3480 + 30 * n)[2:]},{stage}\n" for n, stage in enumerate(NIGHT))
    assert read(text, recording=replace(RECORDING, start_clock_s=3480.0)).stages == EXPECTED


def test_stage_4_without_a_name_for_wake_or_rem_is_asked_about(read, tmp_path):
    words = spelled(*(f"Stage {number}" for number in "01234?"))
    with pytest.raises(AnswerNeededError, match="which stages its codes"):
        read(rows("{stage}", words))
    assert read(rows("{stage}", words), codes="aasm").stages == EXPECTED
    exercise = read_recording(annotated(tmp_path / "a.edf", [(60 * n, None, f"Stage {n}") for n in range(1, 5)]))
    assert (exercise.stages, [notice.code for notice in exercise.notices]) == ((), ["numbered_epochs"])


def test_times_that_are_not_understood_are_not_passed_over(read):
    with pytest.raises(InputError, match="is unclear; write it as 23:56:30"):
        read(rows("{clock:%H Uhr %M %S}\t{stage}", head="Time\tStage\n"))
    late = read("30 W\n60 W\n90 N1\n120 N1\n")
    assert "starts_assumed" in [notice.code for notice in late.notices]


@pytest.mark.parametrize("own_event", ["SLEEP-{stage}", ""])
def test_an_events_row_with_a_stage_beside_it_is_no_epoch(read, own_event):
    lines = rows(f"{{stage}}\t{{clock:%H.%M.%S}}\t30\t{own_event or '-'}").splitlines()
    lines.insert(5, "N2\t00.00.25\t20\tMCAP-A1")
    hypnogram = read("\n".join(["Sleep Stage\tTime [hh:mm:ss]\tDuration[s]\tEvent", *lines]))
    assert (hypnogram.stages, hypnogram.events) == (EXPECTED, ((145, 20, "MCAP-A1"),))


OTHER_NIGHT = ["W", *NIGHT[:-1]]
TWO_SCORINGS = {
    "columns": "Epoch,Auto,Manual\n" + "".join(f"{n + 1},{OTHER_NIGHT[n]},{NIGHT[n]}\n" for n in range(12)),
    "coded columns": "# 0=W, 1=N1, 2=N2, 3=N3, 4=R\nAuto,Manual\n"
    + "".join(f"{AASM[other]},{AASM[own]}\n" for other, own in zip(OTHER_NIGHT, NIGHT, strict=True)),
    "one after the other": rows("Auto,{n},N2", head="Who,Epoch,Stage\n") + rows("Manual,{n},{stage}"),
    "in turn": "onset,duration,stage,scorer\n" + rows("{start},30,N2,Auto\n{start},30,{stage},Manual"),
    "a line each": ",".join(["Auto", *OTHER_NIGHT]) + "\n" + ",".join(["Manual", *NIGHT]),
}


@pytest.mark.parametrize("form", TWO_SCORINGS)
def test_of_two_scorers_the_user_chooses(read, tmp_path, form):
    with pytest.raises(AnswerNeededError, match="several scorings") as question:
        read(TWO_SCORINGS[form])
    assert (question.value.what, question.value.options) == ("scorer", ["Auto", "Manual"])
    assert is_hypnogram(tmp_path / "a.txt")
    assert read(TWO_SCORINGS[form], scorer="manual").stages == EXPECTED
    assert read(TWO_SCORINGS[form], scorer="Auto").stages != EXPECTED


def test_two_scorings_that_nothing_tells_apart_get_a_warning(read):
    hypnogram = read("onset,duration,stage\n" + rows("{start},30,N2\n{start},30,{stage}"))
    assert [notice.code for notice in hypnogram.notices] == ["stages_overlap"]


def annotated(path, marks, **more):
    notes = [edfio.EdfAnnotation(start, length, str(text)) for start, length, text in marks]
    return write_edf(path, {"Cz": np.arange(360.0)}, 1, annotations=notes, **more)


@pytest.mark.parametrize("length", [30, None])
def test_digits_beside_w_and_r_are_stages_in_annotations_too(tmp_path, length):
    words = spelled("W", 1, 2, 3, "R", "Sleep stage ?")
    path = annotated(tmp_path / "a.edf", [(30 * n, length, words[stage]) for n, stage in enumerate(NIGHT)])
    assert read_recording(path).stages == EXPECTED


def test_annotations_that_are_only_numbers_need_their_meaning(tmp_path):
    path = annotated(tmp_path / "a.edf", [(30 * n, 30, RK[stage]) for n, stage in enumerate(NIGHT)])
    assert [warning["code"] for warning in mutuo_json("info", path)["warnings"]] == ["numbered_epochs"]
    decoded = mutuo_json("info", path, "--stage-codes", "rk")
    assert tuple(tuple(stage.values()) for stage in decoded["stages"]) == EXPECTED
    assert [warning["code"] for warning in decoded["warnings"]] == ["unscored"]
    with pytest.raises(AnswerNeededError, match="which stages its codes"):
        read_hypnogram(path, RECORDING)


def test_the_last_of_the_marked_changes_lasts_to_the_end_with_a_warning(tmp_path):
    recording = read_recording(annotated(tmp_path / "a.edf", [(at, None, LONG[stage]) for at, _, stage in BOUTS[:-1]]))
    assert recording.stages == (*EXPECTED[:-2], (240, 120, "R"))
    assert [notice.code for notice in recording.notices] == ["open_end"]


def test_a_start_within_a_second_moves_no_stage(tmp_path):
    start = time(22, 0, 0, 750_000)
    recording = read_recording(annotated(tmp_path / "a.edf", [(1, None, "x")], starttime=start))
    for scored_from, first_s in ((start, 0), (time(22, 0, 30), 29.25)):
        edfio.Edf([], starttime=scored_from, annotations=[edfio.EdfAnnotation(0, 30, "Sleep stage W")]).write(
            tmp_path / "b.edf"
        )
        assert read_hypnogram(tmp_path / "b.edf", recording).stages == ((first_s, 30, "W"),)


def test_a_second_edf_is_lined_up_by_its_start_time(tmp_path):
    notes = [edfio.EdfAnnotation(start, length, LONG[stage]) for start, length, stage in BOUTS]
    edfio.Edf([], starttime=time(23, 59), annotations=[*notes, edfio.EdfAnnotation(5, 3, "Arousal")]).write(
        tmp_path / "a.edf"
    )
    hypnogram = read_hypnogram(tmp_path / "a.edf", RECORDING)
    assert hypnogram.stages == tuple((start + 60, length, stage) for start, length, stage in EXPECTED)
    assert hypnogram.events == ((65, 3, "Arousal"),)


def test_stages_in_the_recording_itself_are_told_from_brief_markers(tmp_path):
    notes = [edfio.EdfAnnotation(start, None, LONG[stage]) for start, _, stage in BOUTS]
    path = write_edf(
        tmp_path / "a.edf", {"Cz": np.arange(360.0)}, 1, annotations=[*notes, edfio.EdfAnnotation(7, 0, "R")]
    )
    assert (read_recording(path).stages, read_recording(path).annotations) == (EXPECTED, ((7, 0, "R"),))


def test_bare_numbers_and_an_unknown_epoch_length_are_asked_about(read):
    with pytest.raises(AnswerNeededError, match=r"codes \(-1, 0, 1, 2, 3, 4\)"):
        read(rows("{stage}", AASM))
    for words, codes in ((AASM, "aasm"), (RK, "RK"), (spelled(1, 3, 4, 5, 2, 0), "1=W,2=REM,3=N1,4=N2,5=N3")):
        assert read(rows("{n},{stage}", words, "epoch,stage\n"), codes=codes).stages == EXPECTED
    longer = recording_of({"Cz": np.zeros(500)}, 1)
    with pytest.raises(AnswerNeededError, match="how long its 12 epochs are"):
        read(EXPORTS["names.txt"], recording=longer)
    assert read(EXPORTS["names.txt"], recording=longer, epoch_s=30).stages == EXPECTED
    assert read("# Epoch length: 30 s\n" + EXPORTS["names.txt"], recording=longer).stages == EXPECTED
    assert read(EXPORTS["names.txt"], recording=recording_of({"Cz": np.zeros(240)}, 1)).stages[0] == (0, 40, "W")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", rows("{stage}").replace("N1", "N7"), "Line 3 has 'N7', which is not a sleep stage"),
        ("a.txt", "1.5\n2.25\n-7.1\n", "no column of sleep stages"),
        (
            "a.csv",
            "Time,Stage\n0,Wake\n30,Light\n60,Light\n90,Deep\n120,REM\n",
            "'Light' doesn't distinguish N1 from N2",
        ),
        ("a.csv", "Time,Stage\n01:00,W\n01:25,N1\n02:10,N2\n", "hours and minutes or minutes and seconds"),
        ("a.csv", "Time,Stage\n" + "2/4/2024 23:58,W\n" * 2, "lack their seconds"),
        ("a.csv", "Start epoch,End epoch,Stage\n,2,W\n3,6,N1\n7,12,N2\n", "Line 2 has no number under 'Start epoch'"),
        ("a.xml", "<a><b></a>", "XML is damaged"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>', "XML is damaged"),
        ("a.xml", "<html/>", "holds no sleep stages"),
        ("a.st", "nonsense", r"\.$"),
    ],
)
def test_what_is_no_hypnogram_gets_a_sentence(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name)


def test_part_of_a_night_is_not_silently_stretched(read):
    def lasting(seconds):
        return recording_of({"Cz": np.zeros(seconds)}, 1)

    for name, total_s in (("names.txt", 720), ("dreams.txt", 120)):
        with pytest.raises(AnswerNeededError, match="cover part of the recording"):
            read(EXPORTS[name], recording=lasting(total_s))
    (notice,) = read(EXPORTS["names.txt"], recording=lasting(240)).notices
    assert "assumed to last 20 s" in notice.message and "--epoch" in notice.message
    assert read("[Hypnogram]\n" + "5\n" * 12, recording=lasting(60)).notices == ()


@pytest.mark.parametrize("day", ["", "02/04/2024 "])
def test_times_without_seconds_are_hours_and_minutes(read, day):
    hypnogram = read(f"Time,Stage\n{day}23:58,W\n{day}23:59,N1\n{day}00:02,N2\n")
    assert hypnogram.stages == ((0, 60, "W"), (60, 180, "N1"), (240, 60, "N2"))
    assert [notice.code for notice in hypnogram.notices] == ["open_end"]


def test_elapsed_times_that_begin_late_keep_their_place(read):
    hypnogram = read("Time,Stage\n00:05:00,W\n00:05:30,W\n", recording=replace(RECORDING, start_clock_s=40_000.0))
    assert (hypnogram.stages, hypnogram.notices[0].code) == (((300, 60, "W"),), "hypnogram_start")


@pytest.mark.parametrize("codes", ["W,N1,N2,N3,R", "0=W,1=N1,2=NN2,3=N3,4=R"])
def test_mistyped_codes_are_asked_for_again(read, codes):
    with pytest.raises(AnswerNeededError, match="give them again"):
        read(rows("{stage}", AASM), codes=codes)


@pytest.mark.parametrize(("heading", "count", "mark"), [("C3,Stage", 60, "W"), ("Value,Marker", 1000, 0)])
def test_samples_beside_a_column_of_stages_are_no_hypnogram(tmp_path, rng, heading, count, mark):
    (tmp_path / "staging.csv").write_text("\n".join([heading, *(f"{x:.2f},{mark}" for x in rng.normal(size=count))]))
    assert not is_hypnogram(tmp_path / "staging.csv")


def test_the_public_hypnograms_have_their_known_stages(data):
    dreams = mutuo_json("info", data / "dreams/excerpt3.edf", "--hypnogram", data / "dreams/Hypnogram_excerpt3.txt")
    assert dreams["stages_s"] == {"W": 160, "N1": 440, "N2": 1120, "N3": 80, "R": 0}
    yasa = data / "formats/hypnogram/yasa_hypno_30s.txt"
    assert (
        list(stage_seconds(read_hypnogram(yasa, None).stages).values())
        == (30 * np.bincount(np.loadtxt(yasa, int))).tolist()
    )
    sleep_edf = data / "formats/hypnogram/SC4001EC-Hypnogram.edf"
    rem_s = sum(note.duration for note in edfio.read_edf(sleep_edf).annotations if note.text == "Sleep stage R")
    assert stage_seconds(read_hypnogram(sleep_edf, None).stages)["R"] == rem_s
    assert sum(stage_seconds(read_hypnogram(data / "slpdb/slp41.st", None).stages).values()) == 780 * 30


def test_an_analysis_limited_to_a_stage_uses_its_samples_and_no_lag_across_the_others(read, rng):
    x = red_noise(rng, 3600)
    recording = with_hypnogram(recording_of({"x": x}, 10), read(EXPORTS["names.txt"]))
    result = run(amif, recording, stage="wake", bins=6, max_lag_s=1)
    x[600:3300] = np.nan
    assert result.channels[0].amif[7] == pytest.approx(literal.lagged_mi(x, x, 7, 6) / literal.lagged_mi(x, x, 0, 6))
    assert "Only wake was analysed: 90 s in 2 episodes." in [notice.message for notice in result.warnings]
    with pytest.raises(InputError, match="contains no R, which first occurs at 240 s"):
        run(amif, recording, stage="R", duration_s=100)
    with pytest.raises(InputError, match="choose from W, N1, N2, N3, R, NREM and Sleep"):
        run(amif, recording, stage="N5")


def test_the_command_line_names_the_option_that_answers_a_question(tmp_path, rng):
    edf = write_edf(tmp_path / "a.edf", {"Cz": rng.standard_normal(3600)}, 10)
    (tmp_path / "h.txt").write_text(rows("{stage}", AASM))
    assert mutuo("info", edf, "--hypnogram", tmp_path / "h.txt")[2].endswith("with --stage-codes.\n")
    assert mutuo_json("info", edf, "--hypnogram", tmp_path / "h.txt", "--stage-codes", "aasm")["stages_s"]["R"] == 90


CELLS = [
    "W",
    "N2",
    "REM",
    "Stage 2",
    "?",
    "0",
    "4",
    "30",
    "-1",
    "1e99",
    "0,5",
    "",
    '"',
    "#",
    "NaN",
    "23:59:30",
    "0:30",
    "onset",
    "duration",
    "end",
    "stage",
    "0=W",
    "per 0 s",
]


@given(
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=10),
    st.sampled_from(",;\t "),
    st.sampled_from([None, "rk"]),
)
def test_any_text_gives_stages_or_a_sentence(tmp_path_factory, table, separator, codes):
    path = tmp_path_factory.mktemp("stages") / "a.txt"
    path.write_text("\n".join(map(separator.join, table)))
    assert is_hypnogram(path) in (True, False)
    try:
        stages = with_hypnogram(RECORDING, read_hypnogram(path, RECORDING, codes)).stages
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert all(0 <= start < start + length <= 360.001 for start, length, _ in stages)
        assert sum(stage_seconds(stages).values()) <= 360.001
