"""`import mutuo`, against the command line and against its own docstrings."""

import doctest
import inspect
import json
import zipfile
from operator import attrgetter

import mne
import numpy as np
import pytest
from plotly.graph_objects import Figure

import mutuo
from analysis.commands import options
from analysis.methods.registry import REGISTRY
from components.views.catalogue import display_of
from tests import helpers
from tests.helpers import mutuo_json, red_noise, write_edf

DOCUMENTED = [name for name in mutuo.__all__ if name not in ("Recording", "__version__")]


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    """Four channels of the simulated EEG."""
    channels = [each for each in mutuo.example().channels if each.label in ("O1", "O2", "Fz", "ECG")]
    signals = {each.label: each.calibrate(each.stored) for each in channels}
    return str(write_edf(tmp_path_factory.mktemp("edf") / "rest.edf", signals, channels[0].rate_hz))


@pytest.mark.parametrize("name", ["", *DOCUMENTED, "Result.conclusion"])
def test_the_examples_in_the_docstrings_hold(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    documented = attrgetter(name)(mutuo) if name else mutuo
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(documented), {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert outcome.failed == 0
    assert any(example.want for example in test.examples)


@pytest.mark.parametrize("name", [name for name in DOCUMENTED if name != "Result"])
def test_every_parameter_is_typed_and_described(name):
    function = getattr(mutuo, name)
    parameters, _, rest = inspect.getdoc(function).partition("\nParameters\n")[2].partition("\nReturns\n")
    headings = " ".join(line.partition(" : ")[0] for line in parameters.splitlines() if not line.startswith(" "))
    for parameter in inspect.signature(function).parameters.values():
        assert parameter.annotation is not parameter.empty
        assert parameter.name in headings
    assert "\nExamples\n" in rest


@pytest.mark.parametrize("command", REGISTRY)
def test_a_function_gives_what_its_command_prints_and_the_figures_of_its_page(command, edf):
    analysis = REGISTRY[command].load()
    result = getattr(mutuo, command.replace("-", "_"))(mutuo.read(edf), **analysis.example)
    printed = mutuo_json(command, edf, *options(analysis.method.settings(**analysis.example)))
    assert result.to_dict() == printed
    assert result.finding() == printed["finding"]
    assert vars(result.conclusion()) == printed["conclusion"]
    figures = result.figures()
    assert display_of(command).slots[0].name in figures or command == "heart-brain-cell"
    assert figures and all(isinstance(figure, Figure) for figure in figures.values())
    assert all("sendChartToCloud" in figure.layout.modebar.remove for figure in figures.values())


def test_info_compare_and_evidence_give_what_their_commands_print(edf, tmp_path, rng):
    assert mutuo.info(mutuo.read(edf)).to_dict() == mutuo_json("info", edf)
    files = [
        str(write_edf(tmp_path / f"{n}.edf", {"Cz": red_noise(rng, 2000), "Pz": red_noise(rng, 2000)}))
        for n in range(6)
    ]
    compared = mutuo.compare({"A": files[:3], "B": map(mutuo.read, files[3:])}, paired=True, bins=8)
    printed = mutuo_json("compare", "--group", "A", *files[:3], "--group", "B", *files[3:], "--paired", "--bins", 8)
    assert compared.to_dict() == printed
    assert "boxes" in compared.figures()
    experiment = mutuo.evidence("noises", seed=2)
    assert experiment.to_dict() == mutuo_json("evidence", "noises", "--seed", 2)
    assert list(experiment.figures()) == ["noises"]


def test_a_file_a_raw_and_arrays_give_the_same_rates(data):
    path = data / "eegmat/Subject00_1.edf"
    raw = mne.io.read_raw_edf(path, verbose="error")
    ways = mutuo.read(path), mutuo.from_mne(raw), mutuo.from_arrays(raw.get_data(), 500, raw.ch_names, unit="V")
    results = [mutuo.amif(recording, duration_s=30) for recording in ways]
    from_file, *others = [{each.label: each.rate_per_s for each in result.channels} for result in results]
    assert len(from_file) > 19
    assert others == [pytest.approx(from_file, rel=0.01)] * 2


def test_the_labels_of_an_edf_count_where_mne_has_called_everything_eeg(data):
    raw = mne.io.read_raw_edf(data / "anaesthesia/case02.edf", preload=True, verbose="error")
    eeg, index = mutuo.info(mutuo.from_mne(raw)).channels
    assert (eeg.kind, index.kind, 35 < index.mean < 100) == ("eeg", "other", True)


def test_a_raw_brings_its_bad_channels_and_its_stages(rng):
    info = mne.create_info(["C3", "C4"], 100, "eeg")
    raw = mne.io.RawArray(20e-6 * rng.standard_normal((2, 9000)), info, verbose=False)
    raw.set_annotations(mne.Annotations([0, 30], [30, 60], ["Sleep stage W", "Sleep stage 2"]))
    raw.info["bads"] = ["C4"]
    recording = mutuo.from_mne(raw)
    assert mutuo.info(recording).stages_s.items() >= {"W": 30, "N2": 60}.items()
    assert [channel.clean for channel in mutuo.quality(recording).channels] == [1, 0]


def test_a_zipped_recording_can_be_analysed_after_it_is_read(edf, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(edf, "inner/rest.edf")
    zipped, plain = (mutuo.amif(mutuo.read(path), duration_s=5).channels for path in (tmp_path / "a.zip", edf))
    assert zipped == plain


def test_arrays_are_copied_and_masked_samples_are_missing():
    data = np.ma.masked_equal([[1.0, 2, 3, 4], [5, 6, 7, 99]], 99)
    recording = mutuo.from_arrays(data, 10, kinds=["eeg", "ecg"])
    data[0, 0] = 100
    described = [(each.label, each.kind, each.mean) for each in mutuo.info(recording).channels]
    assert described == [("1", "eeg", 2.5), ("2", "ecg", 6)]


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ({"bins": 1}, ("--bins", 1)),
        ({"channels": ["Oz"]}, ("--channel", "Oz")),
        ({"start_s": 9000}, ("--start", 9000)),
        ({"band": "40-1"}, ("--band", "40-1")),
    ],
)
def test_a_bad_setting_raises_the_sentence_that_the_command_and_the_page_show(edf, settings, flags):
    with pytest.raises(ValueError) as raised:
        mutuo.amif(mutuo.read(edf), **settings)
    assert str(raised.value) == json.loads(helpers.mutuo("amif", edf, *flags, "--json")[1])["error"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mutuo.from_arrays(np.zeros((500, 2)), 100, ["a", "b"]), "transpose"),
        (lambda: mutuo.from_arrays(np.zeros((500, 2)), 100), "give each channel a row"),
        (lambda: mutuo.from_arrays(np.zeros((2, 500)), 100, ["a"]), "2 rows for 1 label"),
        (lambda: mutuo.from_arrays([[1, 2, 3], [1, 2]], 100), "differ in length"),
        (lambda: mutuo.from_arrays([1, np.inf, 2], 100), "infinite"),
        (lambda: mutuo.from_arrays([1j, 2j], 100), "not real numbers"),
        (lambda: mutuo.from_arrays(np.zeros((2, 2, 9)), 100), "channels × samples"),
        (lambda: mutuo.from_arrays([1, 2, 3], 0), "sampling rate"),
        (lambda: mutuo.from_arrays([1, 2, 3], 100, kinds="brain"), "type must be"),
        (lambda: mutuo.from_mne(np.zeros(9)), "not an MNE Raw"),
        (lambda: mutuo.amif("rest.edf"), "make one with mutuo.read"),
        (lambda: mutuo.read("no such file.edf"), "no such file"),
        (lambda: mutuo.compare({"A": [], "B": []}), "no recording in A and B"),
        (lambda: mutuo.compare({"A": [], "B": []}, source="O1"), "source has no meaning"),
        (lambda: mutuo.report(mutuo.example(), "report.pdf"), "ending in .html"),
        (lambda: mutuo.report(mutuo.example(), "report.html", seed=-1), "Seed must be"),
        (lambda: mutuo.evidence("direction-own"), "needs two recordings"),
    ],
)
def test_bad_input_raises_a_value_error_that_names_the_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_file_that_needs_an_answer_names_the_keyword(tmp_path, rng):
    np.savetxt(tmp_path / "bare.txt", red_noise(rng, 500))
    with pytest.raises(ValueError, match=r"Pass rate_hz=\.\.\. to mutuo\.read"):
        mutuo.read(tmp_path / "bare.txt")


def test_a_misspelt_setting_is_refused():
    with pytest.raises(TypeError, match="duration"):
        mutuo.amif(mutuo.example(), duration=30)


def test_a_label_stays_text_in_a_notebook(rng):
    shown = mutuo.amif(mutuo.from_arrays(red_noise(rng, 2000), 100, ["<b>x"]))._repr_html_()
    assert ("&lt;b&gt;x" in shown, "<b>" in shown, "<table>" in shown) == (True, False, True)
