"""One cell of the heart–brain table as a measure for comparing groups."""

from dataclasses import dataclass
from statistics import mean

from analysis.methods.heart_brain.cell import eeg_band_setting, heart_band_setting
from analysis.methods.heart_brain.method import METHOD, HeartBrainSettings
from analysis.methods.heart_brain.result import HeartBrainResult
from analysis.methods.shared.measure import Measure, Reading, with_overall


@dataclass(frozen=True, kw_only=True)
class _SettingsWithBands(HeartBrainSettings):
    eeg_band: str = eeg_band_setting()
    heart_band: str = heart_band_setting()


def _readings(result: HeartBrainResult) -> list[Reading]:
    eeg_band = result.settings["eeg_band"]
    heart_band = result.settings["heart_band"]
    positions = {channel.label: channel.position for channel in result.channels}
    channels = [
        Reading(
            value=cell.mi_bits - (cell.chance_bits or 0),
            chance=cell.chance_bits,
            channel=cell.channel,
            position=positions[cell.channel],
        )
        for cell in result.cells
        if cell.eeg_band == eeg_band and cell.heart_band == heart_band
    ]
    why_none = (
        f"There is no result for the EEG band {eeg_band} and the heart band {heart_band}; check the bands' names."
    )
    return with_overall(channels, mean, why_none)


MEASURES = {
    "heart-brain": Measure(
        title="Heart–brain MI minus chance level", unit="bits", base=METHOD, read=_readings, extended=_SettingsWithBands
    )
}
