"""This module turns Vega-Lite specifications into SVG, here or in a process of its own.

Vega holds Python's lock, so a page has its charts drawn in another process while it goes on.
"""

import json
import subprocess
import sys
from subprocess import PIPE
from typing import Any

import vl_convert

MARK = "\u2063"  # invisible; see `marked` in drawing.py


def render_svg(specification: dict[str, Any]) -> str:
    return vl_convert.vegalite_to_svg(specification, allowed_base_urls=[]).replace(MARK, "")


class Renderer:
    """This process draws the charts of one page. Vega takes a while to start, so make it early."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", __name__]
        self._process = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, pipesize=2**20)

    def submit(self, name: str, specification: dict[str, Any]) -> None:
        assert self._process.stdin
        self._process.stdin.write(json.dumps([name, specification]).encode() + b"\n")
        self._process.stdin.flush()

    def pictures(self) -> dict[str, str]:
        """Wait for the SVG of all charts, and return it by name."""
        answer = self._process.communicate()[0]
        if status := self._process.returncode:
            raise subprocess.CalledProcessError(status, self._process.args)
        return json.loads(answer)


if __name__ == "__main__":
    render_svg({"mark": "point"})  # starts Vega
    print(json.dumps({name: render_svg(chart) for name, chart in map(json.loads, sys.stdin)}))
