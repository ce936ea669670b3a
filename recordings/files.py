"""Open a file with the reader that its content calls for."""

from pathlib import Path

from recordings.edf import is_edf, read_edf
from recordings.limits import check_file_size, check_rate
from recordings.messages import InputError
from recordings.model import Recording
from recordings.text import read_text


def read_recording(path: Path, rate_hz: float | None = None) -> Recording:
    """Read EDF, BDF or numeric text. `rate_hz` is for text that doesn't state its own."""
    if rate_hz is not None:
        check_rate(rate_hz)
    if path.is_dir():
        raise InputError("This is a folder; name the files in it instead.")
    try:
        check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            head = file.read(256)
        if is_edf(head):
            return read_edf(path)
        if path.suffix.lower() in (".edf", ".bdf"):
            raise InputError("The file is named as EDF or BDF but is neither; export the recording again.")
        return read_text(path, rate_hz)
    except FileNotFoundError as error:
        raise InputError("There is no such file; check its name and folder.") from error
    except OSError as error:
        raise InputError(f"The file can't be read ({error.strerror}); check that you may open it.") from error
