import io
import re
import zipfile

import numpy as np

from tests.client import Client, request_for
from tests.driver import eventually
from tests.helpers import edf_bytes


def test_scripts_and_styles_have_their_types_whatever_the_registry_says(windows_server):
    client = Client(windows_server)
    linked = re.findall(r'(?:src|href)="/([^"]+\.(js|css)[^"]*)"', client.request("GET", "").text)
    assert {path.partition("/")[0] for path, _ in linked} == {"assets", "_dash-component-suites"}
    types = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    for path, ending in [*linked, ("assets/icon.svg", "svg")]:
        assert client.request("GET", path).headers.get_content_type() == types[ending], path


def test_a_recording_is_imported_analysed_edited_renamed_and_deleted(windows_server):
    client = Client(windows_server)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("CON/10:30.edf", edf_bytes())
    recording = client.upload("a.zip", packed.getvalue())["id"]
    request = request_for("amif", recording, surrogates=3)
    assert client.analyse(request)["state"] == "done"
    assert client.ask(request)["state"] == "done"  # From the cache.
    mark = {"action": "label", "start_s": 1, "stop_s": 2, "text": "Глаза"}
    assert client.request("POST", f"api/recordings/{recording}/edits", mark).status == 200
    client.library("rename", key=recording, name="Пётр")
    assert client.recordings()[recording] == "Пётр"
    assert client.analyse(request_for("amif", recording, surrogates=4))["state"] == "done"
    client.library("delete", key=recording)
    assert recording not in client.recordings()
    eventually(lambda: not [*windows_server.data_dir.rglob("*.npy"), *windows_server.data_dir.rglob("*.val")])


def test_a_mapped_array_is_deleted_whether_it_is_imported_or_refused(windows_server, rng):
    client = Client(windows_server)
    arrays = {"good.npy": rng.normal(size=(2, 3000)), "cube.npy": rng.normal(size=(20, 30, 300))}
    contents = {name: io.BytesIO() for name in arrays}
    for name, array in arrays.items():
        np.save(contents[name], array)
    for order in (["good.npy", "cube.npy"], ["cube.npy", "good.npy"]):
        first, second = (contents[name].getvalue() for name in order)
        items, _ = client.drop({f"1-{order[0]}": first, f"2-{order[1]}": second}, rate_hz=100, confirmed=True)
        outcomes = dict(zip(order, items, strict=True))
        assert "data folder" not in outcomes["cube.npy"]["error"]
        client.library("delete", key=outcomes["good.npy"]["id"])
        assert list(windows_server.data_dir.rglob("*.npy")) == []
