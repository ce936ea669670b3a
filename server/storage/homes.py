"""Whose files lie where. Each user has a home with recordings/, pins/, jobs/ and scratch/.

The data folder itself is the home of a laptop's one user, and later of the first administrator. So turning on
sign-in moves no file.
"""

from contextlib import suppress
from pathlib import Path

from mutuo_base.files import read_file, remove_file
from server.storage.disk import ID_LENGTH, is_id
from server.storage.library import Loan

FIRST_USER = "0" * ID_LENGTH


def home(data_dir: Path, user: str) -> Path:
    if not is_id(user):
        raise ValueError("A user is named by an id")
    return data_dir if user == FIRST_USER else data_dir / "users" / user


def users_with_homes(data_dir: Path) -> list[str]:
    others = [folder.name for folder in data_dir.glob("users/*") if is_id(folder.name)]
    return [FIRST_USER, *others]


def jobs_folder(data_dir: Path, user: str) -> Path:
    """Where the user's list of confirmed jobs lies, a file for each. See server/jobs/confirmed/."""
    return home(data_dir, user) / "jobs"


def forget_jobs(data_dir: Path, subject_id: str) -> None:
    """Remove the jobs that name this recording or study from everybody's list."""
    for user in users_with_homes(data_dir):
        for path in jobs_folder(data_dir, user).glob("*.json"):
            with suppress(OSError):
                if subject_id.encode() in read_file(path):
                    remove_file(path)


def every_recording(data_dir: Path) -> dict[str, Loan]:
    """The recordings of all users but the first, by id, as loans.

    They are for the command line: whoever can read the data folder can read all of it.
    """
    return {folder.name: Loan(folder, owner=None) for folder in data_dir.glob("users/*/recordings/*")}
