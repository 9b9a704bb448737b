"""Headless Chromium, spoken to over its DevTools pipe."""

import json
import os
import shutil
import subprocess
import threading
from contextlib import contextmanager

import pytest

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--remote-debugging-pipe",
]
_PATIENCE_SECONDS = 120


class Tab:
    def __init__(self, process):
        self._process, self._unread, self._sent, self._events = process, b"", 0, []
        self._address = {}
        target = self._call("Target.createTarget", url="about:blank")
        self._address = self._call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log"):
            self._call(f"{domain}.enable")

    def open(self, path):
        """What the page asked for beside its inline data, and the browser's complaints."""
        self._events.clear()
        self._call("Page.navigate", url=path.as_uri())
        while self.value("document.readyState + location.href") != "complete" + path.as_uri():
            self._call("Runtime.evaluate", expression="0")
        urls = [each["request"]["url"] for each in self._seen("Network.requestWillBeSent")]
        asked = [url for url in urls if url != path.as_uri() and not url.startswith("data:")]
        return asked, [each["entry"]["text"] for each in self._seen("Log.entryAdded")]

    def value(self, expression):
        answer = self._call("Runtime.evaluate", expression=expression, returnByValue=True)
        return answer["result"].get("value")

    def _seen(self, method):
        return [event["params"] for event in self._events if event.get("method") == method]

    def _call(self, method, **parameters):
        self._sent += 1
        message = {"id": self._sent, "method": method, "params": parameters, **self._address}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != self._sent:
            self._events.append(answer)
        assert "result" in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            chunk = self._process.stdout.read1(2**20)
            assert chunk, "Chromium ended without an answer"
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextmanager
def chromium_tab(profile):
    chromium = shutil.which("chromium")
    if not chromium or os.name != "posix":
        pytest.skip("there is no chromium on PATH, or no POSIX shell to connect its pipe")
    flags = [*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
    # Chromium reads from descriptor 3 and writes to 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", chromium, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        watchdog = threading.Timer(_PATIENCE_SECONDS, process.kill)
        watchdog.start()
        try:
            yield Tab(process)
        finally:
            process.terminate()
            process.wait()
            watchdog.cancel()
