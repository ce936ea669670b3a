"""Damages each kind of stored file in turn under a running server, and judges what its users then see.

test_damage.py runs a few trials, and benchmarks/damage.py many.
"""

import json
import re
import shutil
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np

from analysis.simulations.examples import EXAMPLES
from recordings.model import Channel, unbroken
from server.auth.accounts import Accounts
from server.storage.integrity.check import check_folder
from server.storage.workspace import Workspace
from tests.client import PASSWORD, Client, comparison, request_for
from tests.driver import Server
from tests.helpers import contents_of, edf_bytes

HARMS = ("flip", "zero", "cut", "remove")
# Where each kind lies. HOME is the owner's home, SHORT a recording with EEG and ECG, and LONG one with a long view.
KINDS = {
    "samples": "SHORT/?.npy",
    "extremes": "LONG/*.extremes.npy",
    "checksums": "SHORT/derived/*.checksums",
    "artefacts and beats": "SHORT/derived/*.npy",
    "recording.json": "SHORT/recording.json",
    "entry.json": "SHORT/entry.json",
    "edits.json": "SHORT/edits.json",
    "spare copies": "SHORT/*.spare.json",
    "studies": "HOME/studies/*",
    "pins": "HOME/pins/*",
    "montages": "HOME/montages.json",
    "shares": "shares/*",
    "cached results and views": "cache/*/*/*",
    "the cache's index": "cache/cache.db",
    "the audit log": "audit/*",
    "secret.json": "secret.json",
    "accounts.db": "accounts.db",
}
# Damage to these stays in place until the file is restored, and nothing else has what they hold.
_CHECK_MUST_FIND = ("samples", "extremes", "recording.json", "entry.json", "edits.json", "spare copies")
_CHECK_MUST_FIND += ("studies", "pins", "montages", "shares")
_CHECK_MUST_FIND_UNLESS_REMOVED = ("checksums", "artefacts and beats", "cached results and views")
_NAMES_DAMAGE = re.compile(r"\b(is|are) damaged\b|damaged account|can be let in")
_MOST_ZEROES = 4096
_LONG_SAMPLES = 2_600_000
_TRACES = {"scales": {}, "gain": 1}


class Trial(NamedTuple):
    """`outcome` is right, named or WRONG. `faults` says what was wrong."""

    kind: str
    harm: str
    outcome: str
    faults: list[str]


def harm(path, how, rng):
    content = bytearray(path.read_bytes())
    # Never within zeroes, which zeroing wouldn't change.
    at = int(rng.choice(np.flatnonzero(np.frombuffer(bytes(content), np.uint8))))
    if how == "remove":
        path.unlink()
        return
    if how == "flip":
        content[at] ^= 1 << int(rng.integers(8))
    elif how == "zero":
        count = min(int(rng.integers(1, _MOST_ZEROES)), len(content) - at)
        content[at : at + count] = bytes(count)
    else:
        del content[at:]
    path.write_bytes(content)


class Clinic:
    """An owner with every kind of file, a colleague who reads one recording, and what both see while all is whole."""

    def __init__(self, server):
        self.folder = server.data_dir.resolve()
        self.owner = Client(server, "owner")
        self.reader = Client(server, "reader")
        user = Accounts(self.folder).named("owner").id
        library = Workspace(self.folder, user).library
        example = EXAMPLES["eeg"].recording()
        channels = [each for each in example.channels if each.label in ("Fp1", "O1", "ECG")]
        self.short = library.add(unbroken(channels), "short").id
        samples = np.random.default_rng(0).normal(0, 500, _LONG_SAMPLES).astype(np.int16)
        self.long = library.add(unbroken([Channel("Flow", "other", 1000.0, "", samples)]), "long").id
        self.others = [
            self.owner.upload(f"{seed}.edf", edf_bytes(labels=("O1",), seed=seed))["id"] for seed in range(3)
        ]
        self.readers_own = self.reader.upload("own.edf", edf_bytes(seed=9))["id"]
        self._places = {
            "HOME": f"users/{user}",
            "SHORT": f"users/{user}/recordings/{self.short}",
            "LONG": f"users/{user}/recordings/{self.long}",
        }
        self._shut_out = set()
        self._fill()
        self.whole = self.seen()
        assert not any(_NAMES_DAMAGE.search(text) or '"state": "error"' in text for text in self.whole.values())

    def _fill(self):
        owner = self.owner
        for start_s in (1, 4):
            change = {"action": "exclude", "start_s": start_s, "stop_s": start_s + 1.25}
            assert owner.request("POST", f"api/recordings/{self.short}/edits", change).json == {}
        owner.library("share", key=self.short, readers=["reader"])
        assert owner.request("POST", "api/montages", {"name": "Mine", "derivations": "Fp1-O1"}).status == 200
        rows = [{"number": 2 + at, "recording": each, "cells": [str(31 + at)]} for at, each in enumerate(self.others)]
        self.study = owner.request("POST", "api/studies", {"name": "Trial", "columns": ["Age"], "rows": rows}).json[
            "id"
        ]
        request = request_for("amif", self.others[0], surrogates=3)
        assert owner.analyse(request)["state"] == "done"
        owner.call("pin-request", **request)

    def seen(self):
        """What each page shows. The names that begin with `other` are about other recordings."""
        owner, reader = self.owner, self.reader
        quick = {"surrogates": 3, "duration_s": 10}
        groups = [self.short, self.others[0]], self.others[1:]
        looks = {
            "AMIF": lambda: owner.analyse(request_for("amif", self.short, **quick)),
            "the reader's AMIF": lambda: reader.analyse(request_for("amif", self.short, **quick)),
            "Compare": lambda: owner.analyse(comparison(*groups, duration_s=10)),
            "Signals": lambda: _traces(owner, "signals", self.short, view_s=[0, 60]),
            "Heartbeats": lambda: _traces(owner, "heartbeats", self.short, view_s=[0, 10]),
            "a long view": lambda: _traces(owner, "signals", self.long, view_s=[0, _LONG_SAMPLES / 1000]),
            "Recordings": lambda: _page(owner, ""),
            "the reader's Recordings": lambda: _page(reader, ""),
            "Channels": lambda: _page(owner, "channels", recording=self.others[0]),
            "Report": lambda: _page(owner, "report"),
            "Study": lambda: _page(owner, "studies", study={"studies.id": self.study}),
            "other: the owner's": lambda: _traces(owner, "signals", self.others[1], view_s=[0, 5]),
            "other: the reader's": lambda: _traces(reader, "signals", self.readers_own, view_s=[0, 5]),
        }
        at_the_door = cache(self._try_signing_in)
        shown = {}
        for name, look in looks.items():
            try:
                shown[name] = _as_text(look())
            except (ValueError, KeyError):  # The server gave no answer of Dash's.
                shown[name] = at_the_door("reader" if "reader's" in name else "owner")
        return shown

    def _try_signing_in(self, user):
        visitor = Client(self.owner)
        page = visitor.request("GET", "sign-in")
        self._shut_out.add(user)
        return visitor.sign_in(user).text if page.status == 200 else page.text

    def trial(self, kind, how, rng):
        pattern = KINDS[kind]
        for word, place in self._places.items():
            pattern = pattern.replace(word, place)
        paths = sorted(self.folder.glob(pattern), key=lambda path: (path.stat().st_size, path.name))
        path = paths[rng.integers(len(paths))]
        is_in_cache = pattern.startswith("cache")
        kept = {} if is_in_cache else contents_of(self.folder / self._places["SHORT"]) | {path: path.read_bytes()}
        if not is_in_cache:  # Or the damaged file might never be read.
            shutil.rmtree(self.folder / "cache")
        harm(path, how, rng)

        faults = []
        found = {each.path for each in check_folder(self.folder).damage}
        must_find = kind in _CHECK_MUST_FIND or (kind in _CHECK_MUST_FIND_UNLESS_REMOVED and how != "remove")
        if found - {path} or (must_find and not found):
            faults.append(f"the check found {found}")
        changed = {name: text for name, text in self.seen().items() if text != self.whole[name]}
        faults += [name for name in changed if not self._is_explained(kind, name, changed)]

        for each, content in kept.items():
            each.write_bytes(content)
        while self._shut_out:  # Or the failed attempts of many trials would add up to a lock-out.
            Client(self.owner, self._shut_out.pop())
        # The cache stays, with whatever the damage has left in it.
        faults += [f"{name}, once restored" for name, text in self.seen().items() if text != self.whole[name]]
        if is_in_cache:
            shutil.rmtree(self.folder / "cache")
            self.seen()
        return Trial(kind, how, "WRONG" if faults else "named" if changed else "right", faults)

    def _is_explained(self, kind, name, changed):
        if kind == "accounts.db" and name == "Recordings" and "the reader's Recordings" in changed:
            name = "the reader's Recordings"  # The owner's list no longer names a reader whose account is damaged.
        if name.startswith("other") and kind != "accounts.db":
            return False
        if kind == "shares" and "no longer in the library" in changed[name]:
            name = "the reader's Recordings"  # A refusal mustn't tell whether an id exists, so this page says why.
        return bool(_NAMES_DAMAGE.search(changed.get(name, "")))


def _traces(client, page, recording, view_s):
    reply = client.post("view-request", request_for(page, recording) | _TRACES | {"view_s": view_s, "ticket": 0})
    return reply.json["response"]


def _page(client, page, recording=None, study=()):
    route = {"page": page, "choices": {"recording": recording}, "study": dict(study), "ticket": 0, "visit": "v"}
    reply = client.post("route", route)
    return reply.json["response"]


def _as_text(answer):
    if isinstance(answer, dict):
        answer.pop("ticket", None)
    return re.sub(r"You use \S+ \w+", "", json.dumps(answer))  # That rightly follows what is on the disk.


@contextmanager
def clinic(folder):
    for name in ("chief", "owner", "reader"):
        Accounts(folder).add(name, PASSWORD, admin=name == "chief")
    with Server(folder, settings={"workers": 1}) as server:
        yield Clinic(server)


def plan(count):
    """Each kind in turn, and each harm in turn for each kind."""
    kinds = list(KINDS)
    for number in range(count):
        lap, place = divmod(number, len(kinds))
        yield kinds[place], HARMS[(lap + place) % len(HARMS)]
