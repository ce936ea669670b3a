"""Write the data folder for a new format, through a running server: python -m tests.stored.write FOLDER"""

import io
import shutil
import sys
from pathlib import Path

import edfio
import numpy as np

from server.auth.accounts import Accounts
from tests.client import PASSWORD, Client, request_for
from tests.driver import Server

RATE_HZ, SECONDS = 20, 60


def waves(first_hz):
    """In whole microvolts, which the EDF holds exactly."""
    time_s = np.arange(RATE_HZ * SECONDS) / RATE_HZ
    return {label: np.round(100 * np.sin(2 * np.pi * (first_hz + at) * time_s)) for at, label in enumerate(("Cz", "X"))}


def _edf(first_hz):
    ranges, file = {"physical_range": (-1000, 1000), "digital_range": (-1000, 1000)}, io.BytesIO()
    signals = [
        edfio.EdfSignal(x, RATE_HZ, label=label, physical_dimension="uV", **ranges)
        for label, x in waves(first_hz).items()
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(5, 2, "Eyes closed")]).write(file)
    return file.getvalue()


def write(folder):
    for name in ("chief", "owner", "reader"):
        Accounts(folder).add(name, PASSWORD, admin=name == "chief")
    with Server(folder, settings={"workers": 1}) as server:
        chief, owner = Client(server, "chief"), Client(server, "owner")
        chief.upload("first.edf", _edf(1.13))
        recording = owner.upload("second.edf", _edf(2.71))["id"]
        route = owner.send("stages.txt", b"W\nN2\n")
        owner.request("POST", f"{route}/items")
        assert "id" in owner.request("POST", f"{route}/items/0", {"recording": recording, "epoch_s": 30}).json
        for change in (
            {"action": "label", "start_s": 10, "stop_s": 12, "text": "Spindle"},
            {"action": "exclude", "start_s": 50, "stop_s": 52},
            {"action": "channel", "channel": "X", "kind": "eeg", "position": "Pz"},
        ):
            assert owner.request("POST", f"api/recordings/{recording}/edits", change).json == {}
        for readers in (["chief", "reader"], ["reader"]):
            owner.library("share", key=recording, readers=readers)
        request = request_for("amif", recording, surrogates=3, bins=8)
        assert owner.analyse(request)["state"] == "done"
        owner.call("pin-request", **request)
        (pin,) = folder.glob("users/*/pins/*")
        owner.call("report-request", action="save", notes={pin.stem: "A note"})
        rows = [{"number": 2, "recording": recording, "cells": ["control"]}]
        study = owner.request("POST", "api/studies", {"name": "Trial", "columns": ["Group"], "rows": rows}).json["id"]
        assert owner.request("PUT", f"api/studies/{study}/readers", {"readers": ["reader"]}).status == 200
        assert owner.request("POST", "api/montages", {"name": "Mine", "derivations": "Cz-X"}).status == 200
    # Neither needs to outlive a release, and a secret doesn't belong in a repository.
    shutil.rmtree(folder / "cache")
    for path in [folder / "secret.json", *folder.rglob("*.lock")]:
        path.unlink()


if __name__ == "__main__":
    write(Path(sys.argv[1]))
