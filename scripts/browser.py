"""Headless Chromium, for tests and pictures. It is driven by its DevTools protocol."""

import base64
import json
import os
import re
import select
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

# This resolves once a report's charts are drawn.
_SETTLED = """const settled = async () => {
  do await new Promise((done) => setTimeout(done, 20));
  while (document.readyState !== "complete" || document.querySelector("[aria-busy=true]"));
};"""
_FLAGS = ["headless", "no-first-run", "hide-scrollbars", "remote-debugging-pipe"]
_FLAGS += ["disable-background-networking", "disable-component-update", "disable-sync"]
_KEYS = {"Backspace": 8, "Enter": 13, "Escape": 27, "ArrowUp": 38, "ArrowDown": 40}
_PATIENCE = 300  # seconds


class Tab:
    """One tab, with a real pointer, history and downloads."""

    def __init__(self, process, downloads):
        self._process, self._downloads = process, downloads
        self._unread, self._session = b"", {}
        self._call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(downloads))
        self._attach()

    def _attach(self):
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", **target, flatten=True)
        return target

    @contextmanager
    def another(self):
        """Drives a second tab of the same browser for a while."""
        first, self._session = self._session, {}
        target = self._attach()
        try:
            yield self
        finally:
            self._session = {}
            self._call("Target.closeTarget", **target)
            self._session = first

    def _call(self, method, **params):
        request = {"id": 1, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        self._process.stdin.flush()
        while "id" not in (answer := self._read()):  # the others are events
            pass
        if "error" in answer:
            raise RuntimeError(f"{method}: {answer['error']['message']}")
        return answer["result"]

    def _read(self):
        pipe = self._process.stdout
        while b"\0" not in self._unread:
            if not select.select([pipe], [], [], _PATIENCE)[0] or not (more := pipe.read1(2**20)):
                raise RuntimeError("Chromium does not answer")
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def ask(self, script=""):
        """Runs the body of an async function on the settled page, and returns its result."""
        code = f"(async () => {{ {_SETTLED} await settled(); {script}\n}})()"
        answer = self._call(
            "Runtime.evaluate", expression=code, awaitPromise=True, returnByValue=True
        )
        if "exceptionDetails" in answer:
            raise RuntimeError(answer["exceptionDetails"]["exception"].get("description"))
        return answer["result"].get("value")

    def resize(self, width, height=900):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self._call("Emulation.setDeviceMetricsOverride", **size)

    def open(self, address):
        """Loads the page anew, also if only the part after # differs."""
        for url in ("about:blank", address):
            self._call("Page.navigate", url=url)
        self.ask()

    def reload(self):
        self._call("Page.enable")
        self._call("Page.reload")
        while self._read().get("method") != "Page.loadEventFired":
            pass

    def point(self, x, y):
        self._call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)

    def click(self, finder):
        """Clicks with the pointer on the element that a JavaScript expression finds."""
        x, y = self.ask(
            f"""const found = {finder};
            found.scrollIntoView({{block: "nearest"}});
            const box = found.getClientRects()[0];
            return [box.x + box.width / 2, box.y + box.height / 2];"""
        )
        for kind in ("mousePressed", "mouseReleased"):
            self._call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def type(self, text):
        for letter in text:
            self._call("Input.dispatchKeyEvent", type="char", text=letter)

    def press(self, key):
        for kind in ("rawKeyDown", "keyUp"):
            self._call(
                "Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=_KEYS[key]
            )

    def before_each_page(self, script):
        self._call("Page.enable")
        self._call("Page.addScriptToEvaluateOnNewDocument", source=script)

    def download(self, script):
        """Returns the name and the content of the file that the script makes the page save."""
        self.ask(script)
        for _ in range(_PATIENCE * 10):
            for file in self._downloads.glob("[!.]*"):
                if file.suffix != ".crdownload" and (content := file.read_bytes()):
                    file.unlink()
                    return file.name, content
            time.sleep(0.1)
        raise RuntimeError("Nothing was saved")

    def photograph(self, picture):
        self.ask()
        Path(picture).write_bytes(base64.b64decode(self._call("Page.captureScreenshot")["data"]))


@contextmanager
def browsing():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        flags = [*_FLAGS, f"user-data-dir={folder}/profile", *["no-sandbox"] * (os.geteuid() == 0)]
        # Chromium listens on descriptor 3 and answers on 4. It ends when they are closed.
        command = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh"]
        command += [f"--{flag}" for flag in flags]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            try:
                yield Tab(process, Path(folder, "downloads"))
            finally:
                process.terminate()


@contextmanager
def _showing(page, script, width, height):
    with browsing() as tab:
        tab.resize(width, height)
        tab.open(page.as_uri())
        tab.ask(script)
        yield tab


def drawn(page, script="", width=1366):
    """Returns the page without its scripts, once they and then this one have run."""
    with _showing(page, script, width, 900) as tab:
        dom = tab.ask("return document.documentElement.outerHTML;")
    return re.sub(r"<script.*?</script>", "", dom, flags=re.DOTALL)


def photograph(page, picture, width, height, script=""):
    with _showing(page, script, width, height) as tab:
        tab.photograph(picture)
