"""The directed network: each link conditioned on the other channels, and tested against time reversal."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.estimators import conditional_te
from analysis.estimators.conditional_te import FORWARD, REVERSED, Flows
from analysis.estimators.embedding import standardise
from analysis.estimators.sharing import Pairs
from analysis.estimators.table import TE_ESTIMATORS
from analysis.method import SIGNIFICANCE, Runner, numbers
from analysis.methods.coupling.result import TIME_REVERSAL, CouplingResult, Matrix, Outflow, ranked_outflows
from analysis.methods.coupling.settings import Channels, CouplingSettings, Signals
from analysis.methods.shared import confounds, pasts, transfer
from analysis.methods.shared.pasts import Pasts
from analysis.signals.history import History, are_slow, delay_in_words, history_for
from analysis.signals.selection import Selection, common_rate
from mutuo_base.arrays import Floats, Indices
from mutuo_base.errors import InputError
from mutuo_base.wording import counted, listed
from recordings.labels import spoken_labels
from recordings.model import Recording

MAX_COEFFICIENTS = 6000  # channels times lags; one Gram matrix of this size takes 290 MB
_MOST_COMPONENTS = 10
_CHANNELS_A_COMPONENT = 4  # With more components, they would hold most of each source's past.
_MOST_LINKS_REVIEWED = 20
_PASSES = 80  # over blocks of time: once to sum them, and once to leave each out
_READING_PASSES = 3  # Reading and checking the signals takes as long as this many plain readings.
_OPERATIONS_PER_PRODUCT = 4
_OPERATIONS_PER_S = 2e10
_PAIR_TIME_S = 1e-3


def run(recording: Recording, settings: CouplingSettings, runner: Runner) -> CouplingResult:
    channels, history = _plan(recording, settings)
    selection = channels.selection
    signals = channels.read(history.rate_hz, runner)
    rows = signals.values if signals.given is None else [*signals.values, signals.given]
    found = pasts.pasts_of(selection, rows, history, is_set=bool(settings.history_ms))
    count = len(signals.traces)
    with threadpool_limits(1, "blas"):  # The blocks run side by side, and threads within each only slow that down.
        flows, components = _flows(selection, found, count, settings, runner)
    bits = flows.bits[:, :count, :count]
    p = flows.lead_p()[:count, :count] if settings.surrogates else np.full((count, count), np.nan)
    tests = count * (count - 1)
    is_significant = p * tests <= SIGNIFICANCE

    delays = flows.peak_delays()[:count, :count]
    delays_ms = history.step_ms * delays.astype(np.float64)
    excess = (flows.by_delay[FORWARD] - flows.by_delay[REVERSED])[:count, :count]
    is_mostly_first_step = 2 * excess[:, :, 0] > excess.sum(axis=-1)
    is_brief = (delays == 1) | is_mostly_first_step
    is_withheld = _confounded(selection, settings, signals, history, is_significant, delays_ms, is_brief)
    p[is_withheld] = np.nan

    links = [(int(source), int(target)) for source, target in np.argwhere(is_significant & ~is_withheld)]
    clearest = sorted(links, key=lambda link: p[link])[:_MOST_LINKS_REVIEWED]
    pasts.note_longer_delay(selection, found, clearest, common_rate(channels.all), settings.seed)
    if not any(trace.channel.kind == "ecg" for trace in channels.all):  # Otherwise the links are conditioned on it.
        confounds.Checks(selection, signals.traces, signals.values, findings=links).ecg_artefact_in_both()
    labels = [trace.label for trace in signals.traces]
    return CouplingResult(
        settings=channels.used_settings(signals.traces, history_ms=found.history.length_ms),
        **selection.remarks(),
        labels=labels,
        positions=[trace.position for trace in signals.traces],
        directed=True,
        rate_hz=history.rate_hz,
        surrogates=0,
        test=TIME_REVERSAL,
        components=components,
        has_withheld_links=bool(is_withheld.any()),
        value_bits=_matrix(bits[FORWARD]),
        chance_bits=_matrix(bits[REVERSED]),
        p=_matrix(p),
        p_corrected=_matrix(np.minimum(p * tests, 1)),
        best_lag_s=_matrix(delays / history.rate_hz),
        orders=[found.history.lags] * count,
        outflows=_outflows(labels, flows),
    )


def _flows(
    selection: Selection, found: Pasts, count: int, settings: CouplingSettings, runner: Runner
) -> tuple[Flows, int | None]:
    """The flows among the first `count` signals, and the number of components that stood in for the others, if any."""
    times = found.times
    lags = found.history.lags
    transform = TE_ESTIMATORS[settings.chosen_estimator].transform
    assert transform
    # Sought before the transform, which would hide them.
    dependences = conditional_te.dependences(found.signals, times)
    signals = np.array([standardise(transform(row)) for row in found.signals])
    if len(dependences):
        message = (
            "Some channels are combinations of others, as under an average reference or with duplicates. "
            "Such channels share their links."
        )
        selection.mention("dependent_channels", message)
    mapper = _reporting(runner)
    supported = conditional_te.supported_channels(len(times), lags)
    if len(signals) - len(dependences) <= supported:
        return conditional_te.given_all(signals, times, lags, dependences, mapper=mapper), None
    given = signals[count:]
    room = supported - 2 - len(given)  # beside a link's source and target
    components = max(min(room, count // _CHANNELS_A_COMPONENT, _MOST_COMPONENTS), 0)
    conditions = np.vstack([conditional_te.principal_components(signals[:count], times, components), given])
    needed_s = len(signals) * conditional_te.SAMPLES_PER_COEFFICIENT * lags / found.history.rate_hz
    selection.note(
        "partly_conditioned",
        f"The range is too short to condition on all {count} channels, so links are conditioned on "
        f"{counted(components, 'principal component')} instead, and some may be indirect; "
        f"lengthen it to {needed_s + 1:,.0f} s, or choose at most {supported} channels.",
    )
    return conditional_te.given_components(signals[:count], conditions, times, lags, mapper), components


def _reporting(runner: Runner) -> conditional_te.Mapper:
    """A `map` that reports progress. The results come in order, so threads don't change the sums."""
    done = 0

    def mapper(function: Callable[[Indices], Floats], blocks: Iterable[Indices]) -> Iterator[Floats]:
        nonlocal done
        for result in runner.map(function, blocks):
            yield result
            done += 1
            runner.report(done / _PASSES)

    return mapper


def _matrix(cells: Floats) -> Matrix:
    """The cells as lists, with None on the diagonal."""
    is_diagonal = np.eye(len(cells), dtype=bool)
    return list(numbers(np.where(is_diagonal, np.nan, cells)))


def _outflows(labels: list[str], flows: Flows) -> list[Outflow]:
    """The channels ranked by net outflow.

    The band is zero, give or take the jackknife's error, and holds for all channels together.
    """
    from scipy.special import stdtrit

    count = len(labels)

    def excess(by_delay: Floats) -> Floats:
        beyond_reversal = by_delay[FORWARD] - by_delay[REVERSED]
        return np.asarray(beyond_reversal[:count, :count].sum(axis=-1) / (count - 1))

    def net(by_delay: Floats) -> Floats:
        return np.asarray(conditional_te.net_bits(excess(by_delay)).sum(axis=1))

    critical_t = stdtrit(len(flows.replicates) - 1, 1 - SIGNIFICANCE / count)
    margin = critical_t * flows.standard_error(net)
    bits = excess(flows.by_delay)
    return ranked_outflows(labels, sent=bits.sum(axis=1), received=bits.sum(axis=0), low=-margin, high=margin)


def _confounded(
    selection: Selection,
    settings: CouplingSettings,
    signals: Signals,
    history: History,
    is_significant: Pairs,
    delays_ms: Floats,
    is_brief: Pairs,
) -> Pairs:
    """The significant links that a confound would give too. Each confound that the data show gets its warning.

    A link `is_brief` if it rests on the first step of the history.
    """
    traces = signals.traces
    checks = confounds.Checks(selection, traces, signals.values, rate_hz=history.rate_hz)
    with_heartbeat = np.zeros_like(is_significant)
    for heart, brain in checks.ecg_artefact():
        for link in ((heart, brain), (brain, heart)):
            with_heartbeat[link] = not are_slow(traces) and confounds.is_within_heartbeat(delays_ms[link], settings)
    checks.shared_amplitude()
    if history.rate_hz < common_rate(traces):  # At the recorded rate, a delay of a few ms is not yet zero lag.
        recorded = [selection.excerpt.samples(trace, common_rate(traces)) for trace in traces]
        checks = confounds.Checks(selection, traces, recorded)
    zero_lag = checks.zero_lag()
    consequence = "The time-reversal test controls for this, but a true link can also appear at neighbouring channels."
    has_conduction = checks.volume_conduction(consequence, confounds.bipolar_remedy(selection, traces), zero_lag)
    is_mixed_channel = np.asarray(zero_lag.is_shared.any(axis=1)) & has_conduction
    has_mixed_end = is_mixed_channel[:, None] | is_mixed_channel
    # Recorders sample and filter their channels a little differently, which tilts a large zero-lag peak.
    near_zero_lag = is_brief & has_mixed_end
    step = delay_in_words(history.step_ms)
    names = spoken_labels([trace.label for trace in traces])
    by_heartbeat = is_significant & with_heartbeat
    by_conduction = is_significant & near_zero_lag & ~with_heartbeat
    _note_withheld(selection, names, by_heartbeat, "ECG artefact alone can give such a link")
    _note_withheld(selection, names, by_conduction, f"a delay of up to {step} can't be told from volume conduction")
    return np.asarray(by_heartbeat | by_conduction)


def _note_withheld(selection: Selection, names: list[str], is_withheld: Pairs, reason: str) -> None:
    links = [f"{names[source]} → {names[target]}" for source, target in np.argwhere(is_withheld)]
    if links:
        selection.note("link_withheld", f"These links are not counted, because {reason}: {listed(links)}.")


def _history(channels: Channels, settings: CouplingSettings) -> History:
    """The history as set in ms or by orders in samples, or else the default, grown to hold the lags asked for."""
    if settings.history_ms:
        return history_for(channels.all, settings.history_ms)
    longest_s = max(settings.lag_s, settings.max_lag_s or 0)
    if settings.order:
        rate_hz = common_rate(channels.all)
        k, l = settings.order
        longest_delay = max(round(longest_s * rate_hz), 1)
        oldest_source_lag = longest_delay + l - 1
        return History(rate_hz=rate_hz, lags=max(k, oldest_source_lag, 1))
    usual = history_for(channels.all)
    wanted_ms = pasts.DELAY_MARGIN * 1000 * longest_s
    return history_for(channels.all, wanted_ms) if wanted_ms > usual.length_ms else usual


def _plan(recording: Recording, settings: CouplingSettings) -> tuple[Channels, History]:
    channels = Channels(recording, settings)
    history = _history(channels, settings)
    if settings.history_ms:
        pasts.check_length(channels.selection, history)
    if len(channels.all) * (history.lags + 1) > MAX_COEFFICIENTS:
        raise InputError("That is too many channels for a history this long; choose fewer, or shorten the history.")
    if settings.lag_s:
        channels.selection.mention("lag_unused", "Each link gets its own delay; the lag only extends the history.")
    if settings.theiler:
        channels.selection.note("theiler_unused", "The Theiler window applies only to KSG and the box kernel.")
    transfer.check_duration(_time_s(channels, history), "shorten the range, or use fewer channels")
    return channels, history


def _time_s(channels: Channels, history: History) -> float:
    count = len(channels.all)
    coefficients = count * (history.lags + 1)
    samples = channels.selection.duration_s * history.rate_hz
    reading_s = _READING_PASSES * channels.selection.reading_time_s(channels.all)
    summing_s = _OPERATIONS_PER_PRODUCT * samples * coefficients**2 / _OPERATIONS_PER_S
    if count <= conditional_te.supported_channels(int(samples), history.lags):
        solving_s = _PASSES * _OPERATIONS_PER_PRODUCT * coefficients**3 / _OPERATIONS_PER_S
    else:
        solving_s = _PAIR_TIME_S * count**2 / 2
    return reading_s + summing_s + solving_s


def estimate_s(recording: Recording, settings: CouplingSettings) -> float:
    channels, history = _plan(recording, settings)
    return _time_s(channels, history)
