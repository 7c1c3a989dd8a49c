"""Just enough of the DevTools protocol, over a pipe, to click on a page in headless Chromium."""

import base64
import contextlib
import json
import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe",
]
PATIENCE_SECONDS = 60


class Tab:
    """One tab. `events` holds what the browser has reported since the page began to load."""

    def __init__(self, pipe: socket.socket) -> None:
        self.pipe = pipe
        self.unread = b""
        self.calls = 0
        self.events: list[dict[str, Any]] = []
        self.session: dict[str, str] = {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ["Page", "Runtime", "Network", "Log"]:
            self.call(f"{domain}.enable")
        self.resize(1400, 860)

    def receive(self) -> dict[str, Any]:
        while b"\0" not in self.unread:
            more = self.pipe.recv(1 << 20)
            if not more:
                raise RuntimeError("Chromium has exited")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method: str, **params: Any) -> Any:
        self.calls += 1
        request = {"id": self.calls, "method": method, "params": params, **self.session}
        self.pipe.sendall(json.dumps(request).encode() + b"\0")
        while (answer := self.receive()).get("id") != self.calls:
            pass
        if "error" in answer:
            raise RuntimeError(f"{method}: {answer['error']}")
        return answer["result"]

    def reported(self, method: str) -> list[dict[str, Any]]:
        return [event["params"] for event in self.events if event["method"] == method]

    def evaluate(self, script: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        if "exceptionDetails" in answer:
            raise RuntimeError(f"{script}: {answer['result'].get('description')}")
        return answer["result"].get("value")

    def settle(self) -> None:
        """Waits until scroll and resize handlers have run."""
        self.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def open(self, page: Path) -> None:
        self.events.clear()
        self.call("Page.navigate", url=page.resolve().as_uri())
        while not self.reported("Page.loadEventFired"):
            self.receive()
        self.settle()

    def resize(self, width: int, height: int) -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def prefer(self, scheme: str) -> None:
        self.call("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": scheme}])

    def visible_point(self, selector: str) -> list[float] | None:
        """The middle of the first match that a click there would reach."""
        return self.evaluate(f"""[...document.querySelectorAll({json.dumps(selector)})].map(found => {{
            const box = found.getBoundingClientRect();
            const point = [box.x + box.width / 2, box.y + box.height / 2];
            return found.contains(document.elementFromPoint(...point)) && point;
        }}).find(Boolean)""")

    def click(self, selector: str, times: int = 1) -> None:
        point = self.visible_point(selector)
        assert point, f"nothing in sight matches {selector}"
        for count in range(1, times + 1):
            for action in ["mousePressed", "mouseReleased"]:
                self.call("Input.dispatchMouseEvent", type=action, x=point[0], y=point[1], button="left", clickCount=count)
        self.settle()

    def texts(self, selector: str) -> list[str]:
        return self.evaluate(f"[...document.querySelectorAll({json.dumps(selector)})].map(found => found.textContent)")

    def screenshot(self, path: Path) -> None:
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))


@contextlib.contextmanager
def launch() -> Iterator[Tab]:
    """Starts the browser named by $CHROMIUM, or else the one on the path."""
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if not program:
        raise SystemExit("chromium is not installed; set CHROMIUM if it has another name")
    # Chromium refuses to run as root inside its sandbox.
    flags = [*FLAGS, "--no-sandbox"] if os.geteuid() == 0 else FLAGS
    ours, theirs = socket.socketpair()
    ours.settimeout(PATIENCE_SECONDS)
    with ours, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        # The protocol's pipe is descriptors 3 and 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&0 </dev/null', "sh", program, *flags, f"--user-data-dir={home}"]
        with theirs:
            browser = subprocess.Popen(command, stdin=theirs, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            yield Tab(ours)
        finally:
            # Its helper processes end with it, and it has nothing to save.
            browser.kill()
            browser.wait()
