"""A bad network between a browser and a server, both on 127.0.0.1."""

import re
import select
import socket
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

OUTAGE_S = 0.7  # Chromium tries a cut connection again at once, and the page would never know.


class Proxy:
    """Counts the bytes `sent` by the browser.

    It cuts the connections when that count passes each of `cut_at`, and lets nothing more through from `stall_at`.
    For each pattern in `lose_answers`, the first request that matches is carried out, but its answer is lost.
    """

    def __init__(self, server, cut_at=(), lose_answers=()):
        self.cut_at = sorted(cut_at)
        self.lose_answers = list(lose_answers)
        self.stall_at = None
        self.sent = 0
        self.requests = []
        self._target = "127.0.0.1", urlsplit(server.url).port
        self._down_until = 0
        self._counting = threading.Lock()
        self._closing = threading.Event()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}/"
        self._threads = [threading.Thread(target=self._accept)]
        self._threads[0].start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self._listener.close()

    def _accept(self):
        while not self._closing.is_set():
            if select.select([self._listener], [], [], 0.1)[0]:
                thread = threading.Thread(target=self._carry, args=(self._listener.accept()[0],))
                thread.start()
                self._threads.append(thread)

    def _carry(self, browser):
        loses_answer = False
        with suppress(OSError), browser, socket.create_connection(self._target) as server:
            for end in (browser, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while not self._closing.is_set():
                for source in select.select([browser, server], [], [], 0.1)[0]:
                    data = source.recv(1 << 18)
                    if source is browser:
                        self._count(data)
                        loses_answer |= self._is_doomed(data)
                    elif loses_answer:
                        self._cut()
                    if not data or self._is_down():
                        return
                    (server if source is browser else browser).sendall(data)

    def _count(self, data):
        with self._counting:
            self.sent += len(data)
            if self.cut_at and self.sent >= self.cut_at[0]:
                self.cut_at.pop(0)
                self._cut()

    def _is_doomed(self, data):
        request = re.match(rb"([A-Z]+ /\S*) HTTP/1.1\r\n", data)
        if not request or self._is_down():
            return False
        line = request[1].decode()
        self.requests.append(line)
        pattern = next((each for each in self.lose_answers if re.search(each, line)), None)
        if pattern:
            self.lose_answers.remove(pattern)
        return bool(pattern)

    def _cut(self):
        self._down_until = time.monotonic() + OUTAGE_S

    def _is_down(self):
        return time.monotonic() < self._down_until or (self.stall_at is not None and self.sent >= self.stall_at)
