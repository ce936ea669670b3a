"""The conventional measures of an epoch: its spectrum, relative band powers, spectral edge and amplitude."""

import numpy as np

from mutuo_base.arrays import Floats

SEGMENT_S = 2.0
_FEWEST_SEGMENT_SAMPLES = 64
_LOWEST_HZ = 0.5
_HIGHEST_HZ = 40.0
_EDGE_SHARE = 0.95
# Below this sampling rate a signal doesn't hold the EEG's bands.
LOWEST_EEG_RATE_HZ = 40
BANDS_HZ = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
# Each measure's name in a sentence, and its unit.
CONVENTIONAL = {
    "edge": ("the spectral edge", "Hz"),
    **{band: (f"relative {band} power", "%") for band in BANDS_HZ},
}


class Spectra:
    """Spectra of epochs of one length, as the mean of Hann-tapered periodograms of 2 s."""

    def __init__(self, rate_hz: float, epoch_samples: int) -> None:
        self._rate_hz = rate_hz
        self.segment_samples = min(max(round(SEGMENT_S * rate_hz), _FEWEST_SEGMENT_SAMPLES), epoch_samples)
        self._taper = np.hanning(self.segment_samples + 1)[:-1].astype(np.float32)
        self.has_eeg_bands = rate_hz >= LOWEST_EEG_RATE_HZ
        all_hz = np.fft.rfftfreq(self.segment_samples, 1 / rate_hz)
        lowest_hz = _LOWEST_HZ if self.has_eeg_bands else all_hz[1]
        # A rate such as 999.4 Hz puts the bins a little beside the round frequencies.
        nominal_hz = all_hz.round(2) if self.has_eeg_bands else all_hz
        self._kept = (nominal_hz >= lowest_hz) & (nominal_hz <= _HIGHEST_HZ)
        self.frequencies_hz = nominal_hz[self._kept]

    def density(self, signals: Floats) -> Floats:
        """The power spectral density of each row."""
        from scipy.fft import rfft

        count = signals.shape[1] // self.segment_samples
        segments = signals[:, : count * self.segment_samples].reshape(len(signals), count, self.segment_samples)
        centred = (segments - segments.mean(axis=2, keepdims=True)).astype(np.float32)
        coefficients = rfft(centred * self._taper)[:, :, self._kept]
        power = (coefficients.real**2 + coefficients.imag**2).mean(axis=1, dtype=np.float64)
        return np.asarray(power * 2 / (self._rate_hz * float((self._taper**2).sum())))

    def conventional(self, density: Floats) -> dict[str, Floats]:
        """The measures of CONVENTIONAL for each row of densities. None of them suits a slow signal."""
        if not self.has_eeg_bands:
            return {}
        shares = density / density.sum(axis=1, keepdims=True)
        step_hz = self._rate_hz / self.segment_samples
        tops_hz = self.frequencies_hz + step_hz / 2
        measures = {"edge": np.array([np.interp(_EDGE_SHARE, row, tops_hz) for row in shares.cumsum(axis=1)])}
        for band, (low_hz, high_hz) in BANDS_HZ.items():
            is_within = (self.frequencies_hz >= low_hz) & (self.frequencies_hz < high_hz)
            measures[band] = 100 * shares[:, is_within].sum(axis=1)
        return measures
