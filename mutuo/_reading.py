"""Recordings from a file, from MNE-Python and from arrays."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from analysis.parameters import Choice, Number
from mutuo_base.arrays import Floats
from mutuo_base.errors import AnswerNeededError, InputError
from mutuo_base.wording import counted, listed
from recordings.formats.through_mne.mne_raw import from_raw
from recordings.labels import Signal, make_channels
from recordings.limits import check_channel_count, check_rate
from recordings.model import Kind, Recording, unbroken
from recordings.opening import NamedReader, ReadingOptions, recordings_in
from recordings.spool import Spool
from recordings.stages import separate_stages

PathLike = str | os.PathLike[str]
_UNTYPED_RAWS = ("RawEDF", "RawBDF", "RawGDF")
_KINDS = Choice({kind: kind for kind in get_args(Kind)})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SourcedRecording(Recording):
    """A recording that knows the file and the options that it was read with, for results to state them."""

    file: str | None = None
    options: ReadingOptions = field(default_factory=ReadingOptions)

    def __repr__(self) -> str:
        labels = listed([channel.label for channel in self.channels])
        return f"<Recording of {self.duration_s:g} s with {counted(len(self.channels), 'channel')}: {labels}>"


def sourced(recording: object) -> SourcedRecording:
    """The recording with its source, if that is known. Anything but a recording is refused."""
    if isinstance(recording, SourcedRecording):
        return recording
    if not isinstance(recording, Recording):
        raise InputError(
            f"This is a {type(recording).__name__} and not a recording; make one with mutuo.read, mutuo.from_mne or "
            "mutuo.from_arrays."
        )
    return SourcedRecording(**vars(recording))


def read(
    path: PathLike,
    rate_hz: float | None = None,
    *,
    variable: str | None = None,
    cap: str | None = None,
    hypnogram: PathLike | None = None,
    stage_codes: str | None = None,
    epoch_s: float | None = None,
    scorer: str | None = None,
    rr: PathLike | None = None,
    rr_start_s: float = 0.0,
) -> Recording:
    """Read a recording in any format that the dashboard takes.

    Parameters
    ----------
    path : str or path
        The recording, any one of its files, or a zip or a folder that holds one recording.
    rate_hz : float, optional
        The sampling rate of a text file, an array or an XDF stream. It overrules the file's own.
    variable : str, optional
        The array or stream to read, if the file holds several.
    cap : str, optional
        The standard cap that gives the electrode positions, such as "biosemi128".
    hypnogram : str or path, optional
        A second file with the sleep stages.
    stage_codes : str, optional
        The sleep stages that the hypnogram's numbers stand for: "aasm", "rk", "dreams", or a list such as "0=W,1=N1".
    epoch_s : float, optional
        The length of the hypnogram's epochs in seconds, if neither file shows it.
    scorer : str, optional
        The scorer whose stages are used, if the hypnogram holds several scorings.
    rr : str or path, optional
        A file of RR intervals or beat times, whose beats are used in place of an ECG's.
    rr_start_s : float
        The time of that file's first beat, in seconds from the start of the recording.

    Returns
    -------
    Recording
        Its `notices` are the reader's warnings. Every result repeats them.

    Examples
    --------
    >>> import mutuo, numpy
    >>> numpy.savetxt("two.csv", numpy.random.default_rng(0).normal(size=(500, 2)), delimiter=",", header="O1,O2")
    >>> mutuo.read("two.csv", rate_hz=100)
    <Recording of 5 s with 2 channels: O1 and O2>
    """
    options = ReadingOptions(
        rate_hz=None if rate_hz is None else _checked_rate(rate_hz),
        variable=variable,
        cap=cap,
        hypnogram=None if hypnogram is None else _path_text(hypnogram),
        stage_codes=stage_codes,
        epoch_s=None if epoch_s is None else Number(0).check("epoch_s", epoch_s),
        scorer=scorer,
        rr=None if rr is None else _path_text(rr),
        rr_start_s=Number(-np.inf).check("rr_start_s", rr_start_s),
    )
    scratch = Path(tempfile.mkdtemp(prefix="mutuo-"))
    try:
        recording = _read_only_one(recordings_in(_path_text(path), options, scratch), options)
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    # The samples of an unpacked zip are read when they are needed.
    weakref.finalize(recording.memo, shutil.rmtree, scratch, ignore_errors=True)
    return recording


def _path_text(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"This is a {type(path).__name__} and not a path; name a file.")
    return os.path.expanduser(path)  # noqa: PTH111, as Path would respell what results print as their file


def _read_only_one(readers: list[NamedReader], options: ReadingOptions) -> SourcedRecording:
    if len(readers) != 1:
        names = listed([Path(reader.name).name for reader in readers]) or "none"
        raise InputError(f"This holds {counted(len(readers), 'recording')} ({names}); name one, unzipped.")
    name, read_it = readers[0]
    try:
        return SourcedRecording(**vars(read_it()), file=name, options=options)
    except AnswerNeededError as error:
        error.add_note(f"Pass {error.what}=... to mutuo.read.")
        raise


def from_mne(raw: Any) -> Recording:
    """Take a recording from MNE-Python, with its channel types, positions and annotations.

    Bad channels, and spans that are annotated as bad, are left out of analyses. Annotations that name sleep stages
    become its hypnogram.

    Parameters
    ----------
    raw : mne.io.Raw
        The continuous recording. Its samples are copied, so later changes to it have no effect.

    Returns
    -------
    Recording
        It can be passed to any analysis.

    Examples
    --------
    >>> import mne, mutuo, numpy
    >>> volts = numpy.random.default_rng(0).normal(0, 20e-6, (2, 2500))
    >>> raw = mne.io.RawArray(volts, mne.create_info(["C3", "C4"], 250, "eeg"), verbose=False)
    >>> mutuo.from_mne(raw)
    <Recording of 10 s with 2 channels: C3 and C4>
    """
    from mne.io import BaseRaw

    if not isinstance(raw, BaseRaw):
        raise InputError(f"This is a {type(raw).__name__} and not an MNE Raw; pass the continuous recording.")
    # MNE calls every channel of an EDF file EEG in volts, whatever its label and its unit.
    is_untyped = type(raw).__name__ in _UNTYPED_RAWS and set(raw.get_channel_types()) <= {"eeg", "stim"}
    file_units = getattr(raw, "_orig_units", {}) if is_untyped else {}
    units = [None if file_units.get(name, "V").endswith("V") else "" for name in raw.ch_names]
    return sourced(separate_stages(from_raw(raw, Spool(None), list(raw.ch_names), all_alike=is_untyped, units=units)))


def from_arrays(
    data: ArrayLike,
    rate_hz: float,
    labels: Sequence[str] | None = None,
    *,
    kinds: str | Sequence[str] | None = None,
    unit: str = "",
) -> Recording:
    """Make a recording from samples.

    Parameters
    ----------
    data : array of shape (channels, samples) or (samples,)
        The samples, which are copied. NaN marks a missing sample.
    rate_hz : float
        The sampling rate in Hz, which all channels share.
    labels : list of str, optional
        A label for each channel; by default they are numbered. Channel types and scalp positions are read from the
        labels, as for a file.
    kinds : str or list of str, optional
        The channel type of all channels or of each, where the labels don't show it: "eeg", "ieeg", "ecg", "emg", "eog",
        "resp", "rr" or "other". It decides the default filters, the artefact checks and the detection of heartbeats.
    unit : str
        The unit of the samples, such as "uV" or "V".

    Returns
    -------
    Recording
        It can be passed to any analysis.

    Examples
    --------
    >>> import mutuo, numpy
    >>> data = numpy.random.default_rng(0).normal(size=(2, 1000))
    >>> recording = mutuo.from_arrays(data, 100, ["O1", "ECG"])
    >>> [channel.kind for channel in recording.channels]
    ['eeg', 'ecg']
    """
    rate_hz = _checked_rate(rate_hz)
    rows = _rows(data)
    if labels is None and len(rows) > rows.shape[1]:
        raise InputError(f"The data have {len(rows):,} rows of {rows.shape[1]:,} samples; give each channel a row.")
    check_channel_count(len(rows))
    names = [""] * len(rows) if labels is None else _one_for_each(labels, rows, "label")
    stated: list[Kind | None] = [None] * len(rows)
    if kinds is not None:
        given = [kinds] * len(rows) if isinstance(kinds, str) else _one_for_each(kinds, rows, "type")
        stated = [cast(Kind, _KINDS.check("A channel's type", kind)) for kind in given]
    signals = [
        Signal(label=name, unit=unit, rate_hz=rate_hz, samples=samples, kind=kind)
        for name, samples, kind in zip(names, rows, stated, strict=True)
    ]
    return sourced(unbroken(list(make_channels(signals))))


def _checked_rate(rate_hz: float) -> float:
    checked = Number(0).check("The sampling rate", rate_hz)
    check_rate(checked)
    return checked


def _rows(data: ArrayLike) -> Floats:
    """The data as a new array with a row for each channel."""
    try:
        given: Any = np.ma.asanyarray(data)
    except ValueError:
        raise InputError("The channels differ in length; pass equally long ones.") from None
    if given.dtype.kind not in "biuf":
        raise InputError("The data are not real numbers; pass an array of those.")
    if given.ndim not in (1, 2) or not given.size:
        raise InputError(f"The data have the shape {given.shape}; pass an array of channels × samples.")
    rows: Floats = np.array(np.ma.filled(given.astype(np.float64), np.nan), ndmin=2, order="C")
    if np.isinf(rows).any():
        raise InputError("The data hold an infinite value; mark missing samples with NaN.")
    return rows


def _one_for_each(given: str | Sequence[str], rows: Floats, noun: str) -> list[str]:
    texts = [given] if isinstance(given, str) else [str(each) for each in given]
    if len(texts) != len(rows):
        remedy = "transpose the data, so that each channel is a row" if len(texts) == rows.shape[1] else "give one each"
        raise InputError(f"The data have {counted(len(rows), 'row')} for {counted(len(texts), noun)}; {remedy}.")
    return texts


def example(name: str = "eeg") -> Recording:
    """Give one of the dashboard's simulated recordings, whose truth is known.

    Parameters
    ----------
    name : str
        "eeg" (19 channels and an ECG), "night" (two hours with sleep stages), "lorenz" (a switch from chaos to a
        periodic signal), "autoregressive" (X drives Y) or "populations" (two coupled neural populations).

    Returns
    -------
    Recording
        It is the same at every call, and can be passed to any analysis.

    Examples
    --------
    >>> import mutuo
    >>> mutuo.example("eeg").duration_s
    130.0
    """
    from analysis.simulations.examples import EXAMPLES

    chosen = Choice({key: key for key in EXAMPLES}).check("The example", name)
    return sourced(EXAMPLES[chosen].recording())
