"""A real server and a real browser, for the browser tests and the benchmarks."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

import psutil

ROOT = Path(__file__).resolve().parent.parent
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card
]


def find_chromium():
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return os.environ.get("MUTUO_TEST_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(), args=_BROWSER_FLAGS)


def environment(settings, base=None):
    return dict(base or os.environ) | {f"MUTUO_{name.upper()}": str(value) for name, value in dict(settings).items()}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


class Service:
    """A process that is started here, and can be killed and started again."""

    def __init__(self, *command, **popen):
        self._command, self._popen = list(map(str, command)), popen
        self.start()

    def start(self):
        self.process = subprocess.Popen(self._command, **self._popen)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(30)


def certificate_at(stem):
    """Writes STEM.key and STEM.crt, for 127.0.0.1."""
    about = "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", "req", *about, "-keyout", f"{stem}.key", "-out", f"{stem}.crt"], check=True, capture_output=True
    )


class Redis(Service):
    """As compose.yaml runs it, but on 127.0.0.1."""

    def __init__(self, certificate=None):
        port = free_port()
        self.url = f"redis{'s' * bool(certificate)}://:a-test@127.0.0.1:{port}/0"
        options = ["--bind", "127.0.0.1", "--port", port, "--save", "", "--appendonly", "no", "--requirepass", "a-test"]
        if certificate:
            options += ["--port", 0, "--tls-port", port, "--tls-auth-clients", "no"]
            options += ["--tls-cert-file", f"{certificate}.crt", "--tls-key-file", f"{certificate}.key"]
        super().__init__("redis-server", *options, stdout=subprocess.DEVNULL)


def celery_worker(data_dir, redis, size):
    env = environment({"broker_url": redis.url, "workers": size})
    return Service(sys.executable, "-m", "cli", "worker", "--data-dir", data_dir, cwd=ROOT, env=env)


class Server:
    """`python app.py`, or another command that serves, on a free port of 127.0.0.1."""

    def __init__(self, data_dir, *options, command=(sys.executable, ROOT / "app.py"), wait=True, settings=(), **popen):
        """`settings` are MUTUO_ variables, named in lower case and without that."""
        self.data_dir, self._popen = Path(data_dir), popen | {"env": environment(settings, popen.get("env"))}
        self._arguments = list(map(str, [*command, "--port", "0", "--no-browser", "--data-dir", data_dir, *options]))
        self._start()
        if wait:
            self.wait_until_warm()

    def _start(self, *more):
        self.process = subprocess.Popen([*self._arguments, *more], stdout=subprocess.PIPE, text=True, **self._popen)
        self.url = self.printed_address()

    def printed_address(self):
        """The next one."""
        return next(match[0] for line in self.process.stdout if (match := re.search(r"https?://\S+", line)))

    def kill(self):
        self.process.kill()
        self.__exit__()

    def restart(self):
        self._start("--port", str(urlsplit(self.url).port))

    def request(self, method, path, body=None, **headers):
        """The status and the body. A dict is sent as JSON."""
        if isinstance(body, dict):
            body, headers = json.dumps(body).encode(), {"Content-Type": "application/json", **headers}
        try:
            with _DIRECT.open(urllib.request.Request(self.url + path, body, headers, method=method)) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read()

    def wait_until_warm(self):
        deadline = time.monotonic() + 240
        while self.request("GET", "health")[0] != 200:
            if time.monotonic() > deadline:
                raise TimeoutError("The workers never became warm")
            time.sleep(0.1)

    def workers(self):
        children = psutil.Process(self.process.pid).children(recursive=True)
        return [c for c in children if c.status() != "zombie" and "--multiprocessing-fork" in c.cmdline()]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(30)
        self.process.stdout.close()


class Dashboard:
    """One browser tab. It records console errors and every address that the page asks for."""

    def __init__(self, browser, server, account=None, **context):
        """`account` is a name and a password."""
        self.server = server
        self.context = browser.new_context(viewport={"width": 1366, "height": 768}, **context)
        self.page = self.context.new_page()
        self.page.set_default_timeout(120_000)
        self.errors, self.requests = [], []
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(server.url)
        if account:
            self.sign_in(*account)
        self.page.wait_for_selector("#drop-zone")

    def sign_in(self, name, password):
        self.page.fill("[name=name]", name)
        self.page.fill("[name=password]", password)
        self.page.keyboard.press("Enter")

    def drop(self, *paths):
        self.page.set_input_files("#file-input", list(paths))

    def open(self, path):
        """Upload one file that needs no question, and wait for its traces."""
        self.drop(path)
        self.page.wait_for_url("**/signals")
        return self.settled()

    def go(self, page):
        self.page.click(f'nav a[data-page="{page}"]')
        self.page.wait_for_selector(f'nav a.current[data-page="{page}"]')
        return self.settled() if page not in ("", "channels", "studies", "report") else None

    def control(self, name):
        return self.page.locator(f"""[id='{{"control":"{name}"}}']""")

    def fill(self, name, value, wait=True):
        self.control(name).fill(str(value))
        self.page.wait_for_function("([n, v]) => String(mutuo.current.values[n]) === v", arg=[name, str(value)])
        return self.settled() if wait else None

    def choose(self, name, option):
        with self.answering():
            self.control(name).click()
            self.page.get_by_role("option", name=option, exact=True).and_(self.page.locator("div")).click()

    def answering(self):
        """A context that ends once what was done inside it has made a request and got its answer."""
        return _Answering(self)

    def settled(self):
        """Wait for the latest request's answer, and return the panel's state."""
        self.page.wait_for_function(_SETTLED, polling=100)
        return self.page.get_attribute("#result", "data-state")

    def traces(self, figure):
        """What Plotly has drawn, by trace name (or type, for a trace without one)."""
        found = self.page.evaluate(_TRACES, f"#card-{figure} .js-plotly-plot")
        return {trace.get("name", trace["type"]): trace for trace in found}

    def point(self, figure, x, y):
        """Where on the screen a figure has these values."""
        return self.page.evaluate(_POINT, [f"#card-{figure} .js-plotly-plot", x, y])

    def text(self, selector):
        return self.page.locator(selector).text_content()

    def download(self, selector):
        with self.page.expect_download() as started:
            self.page.click(selector)
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()


class _Answering:
    def __init__(self, dashboard):
        self._dashboard = dashboard

    def __enter__(self):
        self._ticket = self._dashboard.page.evaluate("mutuo.current.ticket")

    def __exit__(self, error, *_):
        if error is None:
            self._dashboard.page.wait_for_function("ticket => mutuo.current.ticket > ticket", arg=self._ticket)
            self._dashboard.settled()


_SETTLED = """() => {
  const state = document.getElementById("result")?.dataset.state;
  if (!state || !mutuo.current.page || state === "busy") return false;
  const figures = { ...mutuo.analysis.figures, traces: mutuo.viewer.figure };
  const cards = document.querySelectorAll(".card[id]:not([hidden], .bare, #card-overview)");
  return state !== "done" || [...cards].every((card) => {
    const plot = card.querySelector(".js-plotly-plot");
    return plot?._fullData && JSON.stringify(plot.data.map((t) => t.y?.bdata ?? t.z ?? t.y))
      === JSON.stringify(figures[card.id.slice(5)].data.map((t) => t.y?.bdata ?? t.z ?? t.y));
  });
}"""
_TRACES = """(selector) => {
  const plot = document.querySelector(selector);
  const list = (values) => values && Array.from(values, (v) => (v?.length && v.map ? Array.from(v) : v));
  return plot._fullData.map((trace, index) => ({
    ...plot.data[index], x: list(trace.x), y: list(trace.y), z: list(trace.z),
  }));
}"""
_POINT = """([selector, x, y]) => {
  const plot = document.querySelector(selector);
  const { left, top } = plot.getBoundingClientRect();
  const { xaxis, yaxis } = plot._fullLayout;
  return [left + xaxis._offset + xaxis.l2p(x), top + yaxis._offset + yaxis.l2p(y)];
}"""
