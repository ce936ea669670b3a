"""Unfinished uploads, repeated requests, and neutral names, through the routes."""

import io
import os
import zipfile
import zlib

import pytest

from mutuo_base.errors import Notice
from server.routes.uploads import CHUNK_BYTES
from server.storage.imports.neutral import without_file_names
from tests.client import Client
from tests.helpers import contents_of, edf_bytes

SECRET = "Qzxname"


@pytest.fixture
def server(serve):
    return serve("chief", "other", quota_gb=8 / 1024)


@pytest.fixture
def client(server):
    return Client(server, "chief")


def begin(client, files, **more):
    listing = [{"name": name, "size": len(data), "start": zlib.crc32(data[:100])} for name, data in files.items()]
    begun = client.request("POST", "api/uploads", {"files": listing, **more}).json
    return f"api/uploads/{begun.get('id')}", begun


def send(client, files):
    route, _ = begin(client, files)
    for number, content in enumerate(files.values()):
        client.request("PUT", f"{route}/files/{number}?offset=0", content)
    return route


def ask(client, route, request_id, **content):
    while "pending" in (answer := client.request("POST", route, {"request_id": request_id, **content}).json):
        pass
    return answer


def unfinished(client):
    return [upload["files"] for upload in client.request("GET", "api/uploads").json["uploads"]]


def test_a_file_that_is_dropped_again_takes_over_its_part_and_its_share_of_the_quota(serve, client, rng):
    large = rng.bytes(5 << 20)
    route, _ = begin(client, {"small.edf": b"abc", "large.edf": large})
    client.request("PUT", f"{route}/files/1?offset=0", large[:CHUNK_BYTES])
    client.request("PUT", f"{route}/files/1?offset={CHUNK_BYTES}", large[CHUNK_BYTES : CHUNK_BYTES + 9])
    assert "unfinished uploads hold 5 MB" in begin(client, {"large.edf": large[::-1]})[1]["error"]
    route, begun = begin(client, {"large.edf": large})
    assert begun["received"] == CHUNK_BYTES + 9
    checksums = client.request("GET", f"{route}/checksums").json["checksums"]
    assert checksums == [zlib.crc32(large[:CHUNK_BYTES]), None, None]
    assert sorted(file["name"] for files in unfinished(client) for file in files) == ["large.edf", "small.edf"]


def test_an_unfinished_upload_is_its_user_s_own_and_expires(server, client):
    files = {"a.edf": edf_bytes()}
    route = send(client, files)
    other = Client(server, "other")
    assert unfinished(other) == []
    assert "expired" in other.request("GET", f"{route}/checksums").json["error"]
    assert begin(other, files, id=route.rpartition("/")[2])[1]["received"] == 0
    (upload,) = client.request("GET", "api/uploads").json["uploads"]
    assert upload["expires_in_s"] == pytest.approx(3600, abs=60)
    os.utime(server.data_dir / "scratch" / f"upload-{upload['id']}", (0, 0))
    assert unfinished(client) == []
    assert contents_of(server.data_dir / "scratch") == {}


def test_nothing_is_sorted_until_the_disk_holds_what_the_sender_has(server, client):
    content = edf_bytes()
    route = send(client, {"a.edf": content})
    (stored,) = server.data_dir.glob("scratch/upload-*/files/0/a.edf")
    stored.write_bytes(content[:-100] + bytes(100))
    assert ask(client, f"{route}/items", "a", checksums=[zlib.crc32(content)]) == {"resend": True}
    client.request("PUT", f"{route}/files/0?offset=0", content)
    assert len(ask(client, f"{route}/items", "b", checksums=[zlib.crc32(content)])["items"]) == 1
    assert client.request("PUT", f"{route}/files/0?offset=0", content).status == 422


def test_a_request_whose_answer_was_lost_may_be_repeated_even_at_another_server(serve, client):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.edf", edf_bytes())
    files = {"a.zip": packed.getvalue(), "people.csv": b"file,group\na.edf,x\nb.edf,y\n"}
    assert begin(client, files, id="1" * 16) == begin(client, files, id="1" * 16)
    route = send(client, files)
    found = ask(client, f"{route}/items", "a", tables="possible")
    assert (found, len(found["tables"][0]["rows"])) == (ask(client, f"{route}/items", "a", tables="possible"), 2)
    later = Client(serve(), "chief")
    again = ask(later, f"{route}/items", "a", tables="possible")
    assert (again["items"], "drop it again" in again["tables"][0]["error"]) == (found["items"], True)
    answers = [ask(each, f"{route}/items/0", "b") for each in (client, client, later)]
    assert answers == [answers[0]] * 3
    assert (list(client.recordings()), unfinished(client)) == ([answers[0]["id"]], [])
    assert "dealt with already" in client.request("POST", f"{route}/items/0", {}).json["error"]


def import_neutrally(client, files):
    route = send(client, files)
    found = ask(client, f"{route}/items", "sort", neutral_names=True, tables="possible")
    answers = [item | ask(client, f"{route}/items/{at}", "take") for at, item in enumerate(found["items"])]
    return answers, found["tables"]


def test_a_neutral_name_leaves_the_original_nowhere_though_a_notice_quotes_it(server, client, data):
    vendors = (data / "formats/nihon_kohden/MB0400FU.EEG").read_bytes()
    client.upload("Recording 6", edf_bytes(seed=1))
    answers, _ = import_neutrally(client, {f"{SECRET}.EEG": vendors, f"Anna.{SECRET}": edf_bytes()})
    assert [answer["message"] for answer in answers] == ["Imported as Recording 7.", "Imported as Recording 8."]
    assert "Its companion file Recording 7.21E is missing" in str(answers[0]["warnings"])
    for path, content in contents_of(server.data_dir).items():
        assert SECRET.lower().encode() not in bytes(path.relative_to(server.data_dir)).lower() + content.lower()


def test_a_name_within_the_recording_gets_a_warning_and_a_short_name_spoils_no_notice(client):
    ((answer,), _) = import_neutrally(client, {f"{SECRET}.edf": edf_bytes(labels=("Cz", SECRET))})
    assert "name_within" in [warning["code"] for warning in answer["warnings"]]
    (notice,) = without_file_names([Notice("a", "1.eeg is cut off after 1.5 s, at 1.")], ["files/0/1.vhdr"], "R")
    assert notice.message == "R.eeg is cut off after 1.5 s, at 1."


def test_a_table_matches_by_the_original_names_and_a_column_that_repeats_them_is_not_ticked(client):
    files = {"meier.edf": edf_bytes(seed=1), "roth.edf": edf_bytes(seed=2)}
    files["people.csv"] = b"file,subject,group\nroth.edf,roth,x\nmeier.edf,meier,y\n"
    answers, (table,) = import_neutrally(client, files)
    drop = {"table": table, "recordings": [{"id": each["id"], "name": each["path"]} for each in answers]}
    review = client.request("POST", "api/studies/review", drop).json
    names = client.recordings()
    groups = {names[row["recording"]]: row["cells"][-1] for row in review["rows"]}
    assert groups == {"Recording 1": "y", "Recording 2": "x"}
    assert {column["name"]: column["keep"] for column in review["columns"]} == {"subject": False, "group": True}
