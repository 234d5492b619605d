"""Turning Vega-Lite specifications into SVG, here or in a process of its own.

Vega holds Python's lock, so a page has its charts drawn in another process while it goes on.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import vl_convert

MARK = "\u2063"  # invisible; see `marked` in drawing.py


def render_svg(specification: dict[str, Any]) -> str:
    return vl_convert.vegalite_to_svg(specification, allowed_base_urls=[]).replace(MARK, "")


class Renderer:
    """This process draws one list of charts. Vega takes a while to start, so make it early."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", __name__]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def submit(self, specifications: dict[str, Any]) -> Callable[[], dict[str, str]]:
        """Hand over the charts by name, and return a function that waits for their SVG."""
        process = self._process
        assert process.stdin
        process.stdin.write(json.dumps(specifications).encode() + b"\n")
        process.stdin.flush()

        def pictures() -> dict[str, str]:
            answer = process.communicate()[0]
            if process.returncode:
                raise subprocess.CalledProcessError(process.returncode, process.args)
            return json.loads(answer)

        return pictures


if __name__ == "__main__":
    render_svg({"mark": "point"})  # starts Vega
    charts = json.loads(sys.stdin.readline() or "{}")
    print(json.dumps({name: render_svg(chart) for name, chart in charts.items()}))
