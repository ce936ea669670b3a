"""Every page stands while a recording's files are damaged."""

import shutil

import pytest

from analysis.simulations.examples import EXAMPLES
from pages.shell.catalogue import PAGES
from recordings.model import unbroken
from server.storage.library import Library
from tests.client import Client


@pytest.mark.parametrize("pattern", ["?.npy", "recording.json", "e*.json"])
def test_every_page_opens(serve, tmp_path, pattern):
    client = Client(serve())
    channels = [each for each in EXAMPLES["eeg"].recording().channels if each.label in ("Fp1", "O1", "ECG")]
    key = Library(tmp_path).add(unbroken(channels), "a").id
    client.request("POST", f"api/recordings/{key}/edits", {"action": "exclude", "start_s": 1, "stop_s": 2})
    rows = [{"number": 2, "recording": key, "cells": ["a"]}]
    study = client.request("POST", "api/studies", {"name": "Trial", "columns": ["Group"], "rows": rows}).json["id"]
    folder = tmp_path / "recordings" / key
    shutil.rmtree(folder / "derived")
    for path in folder.glob(pattern):
        path.write_bytes(b"?")
    route = {
        "choices": {"recording": key},
        "study": {"studies.id": study, "study.id": study},
        "ticket": 1,
        "visit": "v",
    }
    statuses = {page.name: client.post("route", route | {"page": page.name}).status for page in PAGES.values()}
    assert {name: status for name, status in statuses.items() if status != 200} == {}
