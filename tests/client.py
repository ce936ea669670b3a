"""A user without a browser: keeps cookies, and calls routes and callbacks as the page does."""

import itertools
import json
import re
import time
import urllib.error
import urllib.request
from http.cookiejar import CookieJar
from typing import NamedTuple
from urllib.parse import urlencode

PASSWORD = "three green ladders"
_counter = itertools.count(1)


class Reply(NamedTuple):
    status: int
    text: str
    headers: object

    @property
    def json(self):
        return json.loads(self.text)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_):
        return None


class Client:
    def __init__(self, server, name=None, password=PASSWORD, headers=()):
        self.url, self.cookies, self.headers = server.url, CookieJar(), dict(headers)
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(self.cookies), _NoRedirects
        self._opener, self._callbacks = urllib.request.build_opener(*handlers), None
        if name:
            assert self.sign_in(name, password).status == 303
            self.request("GET", "api/session")

    def request(self, method, path, body=None, **headers):
        """A dict is sent as JSON."""
        token = {"X-CSRFToken": next((cookie.value for cookie in self.cookies if cookie.name == "mutuo_csrf"), "")}
        if isinstance(body, dict):
            body, headers = json.dumps(body).encode(), {"Content-Type": "application/json", **headers}
        request = urllib.request.Request(self.url + path, body, self.headers | token | headers, method=method)
        try:
            response = self._opener.open(request, timeout=120)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return Reply(response.status, response.read().decode(errors="replace"), response.headers)

    def submit(self, page, to=None, **fields):
        """Open a page, and send its form."""
        token = re.search(r'name="csrf" value="(\w+)"', self.request("GET", page).text)[1]
        return self.request("POST", to or page, urlencode(fields | {"csrf": token}).encode(), **{"X-CSRFToken": ""})

    def sign_in(self, name, password=PASSWORD):
        return self.submit("sign-in", name=name, password=password)

    def begin_upload(self, name, size):
        return self.request("POST", "api/uploads", {"files": [{"name": name, "size": size}]}).json

    def send(self, name, content):
        """The route of the upload, which is complete but not imported."""
        begun = self.begin_upload(name, len(content))
        route, size = f"api/uploads/{begun['id']}", begun["chunk_bytes"]
        for offset in range(0, len(content), size):
            assert (
                self.request("PUT", f"{route}/files/0?offset={offset}", content[offset : offset + size]).status == 200
            )
        return route

    def upload(self, name, content):
        """The import's answer."""
        route = self.send(name, content)
        (item,) = self.request("POST", f"{route}/items").json["items"]
        return item if item["error"] else self.request("POST", f"{route}/items/0", {}).json

    def drop(self, files, tables=None, **answers):
        """Uploads small files by path. Gives each item's answer with its path, and the tables that were found."""
        listing = [
            {"name": path.rpartition("/")[2], "folder": path.rpartition("/")[0], "size": len(content)}
            for path, content in files.items()
        ]
        route = "api/uploads/" + self.request("POST", "api/uploads", {"files": listing}).json["id"]
        for number, content in enumerate(files.values()):
            self.request("PUT", f"{route}/files/{number}?offset=0", content)
        found = self.request("POST", f"{route}/items", {"tables": tables}).json
        items = [
            item if item["error"] else item | self.request("POST", f"{route}/items/{number}", answers).json
            for number, item in enumerate(found["items"])
        ]
        return items, found.get("tables")

    def page(self, name, **choices):
        """A page that belongs to no recording, as JSON text."""
        return json.dumps(self.call("route", page=name, choices={"recording": None}, study=choices), ensure_ascii=False)

    def callbacks(self):
        """Each of the server's callbacks, as the body that calls it, by the store that sets it off."""
        if not self._callbacks:
            listed = self.request("GET", "_dash-dependencies").json
            self._callbacks = {
                each["inputs"][-1]["id"]: _body(each) for each in listed if not each["clientside_function"]
            }
        return self._callbacks

    def post(self, store, value, query=(), callbacks=None):
        """A route's `page` goes into the address, from which Dash Pages takes it."""
        inputs = [{"id": store, "property": "data", "value": value}]
        if store == "route":
            address = {"pathname": f"/{value['page']}", "search": ""}
            inputs[:0] = [{"id": "_pages_location", "property": key, "value": part} for key, part in address.items()]
        body = (callbacks or self.callbacks())[store] | {"inputs": inputs}
        return self.request("POST", f"_dash-update-component?{urlencode(query)}", body)

    def call(self, store, **value):
        """The callback's outputs, by component."""
        return self.post(store, {"ticket": next(_counter), "visit": "v"} | value).json["response"]

    def library(self, action="list", **more):
        return self.call("library-request", action=action, **more)["library-answer"]["data"]

    def recordings(self):
        return {option["value"]: option["label"] for option in self.library()["options"]}

    def start(self, request):
        """A job's handles."""
        handles = self.post("job", request).json
        return {key: handles[key] for key in ("cacheKey", "job")}

    def poll(self, handles):
        """The job's answer or its progress, or None if the server knows no such job."""
        reply = self.post("job", None, handles)
        content = reply.json if reply.status == 200 else {}
        if answer := content.get("response", {}).get("job-answer"):
            return answer["data"]
        if "progress" in content:
            return content["progress"]["job-progress.data"]
        return None if "response" in content or reply.status != 200 else {"state": "busy"}

    def wait(self, handles, until=lambda answer: answer["state"] != "busy"):
        deadline = time.monotonic() + 180
        while (answer := self.poll(handles)) and not until(answer):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return answer

    def wait_until_running(self, handles):
        assert "fraction" in self.wait(handles, lambda answer: "fraction" in answer or answer["state"] != "busy")

    def ask(self, request):
        """What the page is told first. Its state is busy if a job must follow."""
        return self.call("request", **request)["answer"]["data"]

    def analyse(self, request):
        outputs = self.call("request", **request)
        return self.wait(self.start(outputs["job"]["data"])) if "job" in outputs else outputs["answer"]["data"]


def request_for(page, recording, confirmed=False, **values):
    """From a tab of its own."""
    number = next(_counter)
    return {
        "page": page,
        "recording": recording,
        "values": values,
        "visit": f"v{number}",
        "ticket": number,
        "confirmed": confirmed,
    }


def long_request(recording):
    """Takes minutes, on the example EEG."""
    return request_for("coupling", recording, confirmed=True, max_lag_s=3)


def comparison(first, second, **values):
    groups = [{"name": name, "members": members} for name, members in (("A", first), ("B", second))]
    return request_for("compare", None, groups=json.dumps(groups), **values)


def _body(callback):
    outputs = [
        dict(zip(("id", "property"), each.split("."), strict=True))
        for each in callback["output"].strip(".").split("...")
    ]
    return {
        "output": callback["output"],
        "outputs": outputs if callback["output"].startswith("..") else outputs[0],
        "changedPropIds": [f"{callback['inputs'][-1]['id']}.data"],
    }
