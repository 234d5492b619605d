"""Speed and memory, as ratios within one run: python speed.py [solve] [simulate] [sweep].

Run it on an idle machine. It fails if two tools disagree on a value, but not on a missed target.
"""

import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import yaml

HERE = Path(__file__).parent
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@dataclass
class Measured:
    seconds: float
    cpu_seconds: float
    megabytes: float
    value: float | None = None


def measure(words: list[object], cutoff: float = 3600) -> tuple[Measured, str | None]:
    """The output is None if the process was cut off."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, words)],
            stdout=output,
            stderr=output,
            env=os.environ | ONE_THREAD,
        )
        timer = threading.Timer(cutoff, os.kill, (process.pid, signal.SIGTERM))
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        timer.cancel()
        output.seek(0)
        text, code = output.read(), os.waitstatus_to_exitcode(status)
    if code not in (0, -signal.SIGTERM):
        sys.exit(text)
    measured = Measured(
        time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    )
    return measured, None if code else text


def case(*words: object, cutoff: float = 3600, repeats: int = 1) -> Measured:
    """The median of the repeats."""
    results = []
    for _ in range(repeats):
        measured, output = measure([HERE / "cases.py", *words], cutoff + 3)
        found = {"seconds": cutoff} if output is None else json.loads(output.splitlines()[-1])
        results.append(Measured(**vars(measured) | found))
    median = sorted(results, key=lambda result: result.seconds)[repeats // 2]
    value = "cut off" if median.value is None else f"{median.value:,.4f}"
    name = " ".join(map(str, words))
    print(f"  {name:36}{median.seconds:9.2f} s{median.megabytes:7.0f} MB  {value}", flush=True)
    return median


def agree(*results: Measured) -> None:
    values = [result.value for result in results if result.value is not None]
    if not math.isclose(min(values), max(values), rel_tol=1e-6):
        sys.exit(f"the values differ: {values}")


def target(what: str, found: float, least: float = -math.inf, most: float = math.inf) -> None:
    wanted = f"at least {least:g}" if least > -math.inf else f"at most {most:g}"
    verdict = "met" if least <= found <= most else "MISSED"
    print(f"{what}: {found:,.2f} ({wanted}: {verdict})", flush=True)


def solve() -> None:
    rivals = {}
    for name, factor in (("seasonal-3x52", 25), ("seasonal-3x104", 100)):
        ours, full = case("guarantee", name, repeats=3), case("guarantee", name, "full")
        rivals[name] = case("rsome", name, cutoff=max(90, 1.5 * factor * ours.seconds))
        agree(ours, full, rivals[name])
        target(f"{name}, RSOME / ours", rivals[name].seconds / ours.seconds, least=factor)
    weeks, days = case("refined", "seasonal-3x52", repeats=3), case("refined", "seasonal-3x365")
    target("refined, 365 periods / 52", days.seconds / weeks.seconds, most=12)
    target("refined, 365 periods, MB", days.megabytes, most=2000)
    shops = case("refined", "ten-shops")
    target(
        "ten shops / RSOME on seasonal-3x52",
        shops.seconds / rivals["seasonal-3x52"].seconds,
        most=5,
    )
    case("worst_case", repeats=3)


def simulate() -> None:
    ours, theirs = case("utopian", "ours", repeats=3), case("utopian", "linprog")
    agree(ours, theirs)
    target("utopian costs, linprog / ours", theirs.seconds / ours.seconds, least=30)
    few, many = case("runs", 100_000), case("runs", 1_000_000)
    target("1,000,000 runs / 100,000", many.seconds / few.seconds, most=11)
    target("the same, in memory", many.megabytes / few.megabytes, most=1.25)


def sweep() -> None:
    source = HERE.parent / "config" / "sweep.yaml"
    study = yaml.safe_load(source.read_text())
    study["chain"] = str(source.parent.resolve() / study["chain"])

    def run(study: dict[str, object], *options: object) -> tuple[Measured, float]:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "study.yaml").write_text(yaml.safe_dump(study))
            measured, _ = measure(["-m", "robustock", "run", Path(folder, "study.yaml"), *options])
            logs = " ".join(log.read_text() for log in Path(folder).glob("results/**/*.log"))
        work = sum(map(float, re.findall(r"([\d.]+) CPU seconds", logs)))
        name = " ".join(map(str, options))
        print(f"  sweep {name:30}{measured.seconds:9.2f} s{measured.megabytes:7.0f} MB", flush=True)
        return measured, work

    (two, work), (one, _) = run(study, "--cores", 2), run(study, "--cores", 1)
    target("share of CPU time in solving and simulating", work / two.cpu_seconds, least=0.7)
    target("1 core / 2 cores", one.seconds / two.seconds, least=1.7)
    ranges = {f"r{step}": {"scale": step / 80} for step in range(1, 101)}
    small, large = (
        run(each, "--dry-run")[0] for each in (study, study | {"normal_ranges": ranges})
    )
    target("dry run, 2,000 variants / 200", large.seconds / small.seconds, most=12)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["solve", "simulate", "sweep"]:
        {"solve": solve, "simulate": simulate, "sweep": sweep}[part]()
