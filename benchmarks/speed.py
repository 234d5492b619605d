"""Speed and memory, as ratios within one run: python speed.py [PART ...]; see the end of this file.

Run it on an idle machine. It fails if two tools disagree on a value, but not on a missed target.
"""

import compileall
import json
import math
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import psutil
import yaml

HERE = Path(__file__).parent
RELEASE, LAST_RELEASE = "e72de22", "e00133e"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@dataclass
class Measured:
    seconds: float
    cpu_seconds: float
    megabytes: float
    value: float | None = None
    page_megabytes: float = 0


def measure(
    words: list[object], cutoff: float = 3600, **variables: str
) -> tuple[Measured, str | None]:
    """The output is None if the process was cut off."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, words)],
            stdout=output,
            stderr=output,
            env=os.environ | ONE_THREAD | variables,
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


def case(*words: object, cutoff: float = 3600, repeats: int = 1, **variables: str) -> Measured:
    """The median of the repeats."""
    results = []
    for _ in range(repeats):
        measured, output = measure([HERE / "cases.py", *words], cutoff + 3, **variables)
        found = {"seconds": cutoff} if output is None else json.loads(output.splitlines()[-1])
        results.append(Measured(**vars(measured) | found))
    median = sorted(results, key=lambda result: result.seconds)[repeats // 2]
    value = "cut off" if median.value is None else f"{median.value:,.4f}"
    name = " ".join(map(str, [*words, *(["(release)"] if variables else [])]))
    print(f"  {name:48}{median.seconds:9.2f} s{median.megabytes:7.0f} MB  {value}", flush=True)
    return median


def agree(*results: Measured) -> None:
    values = [result.value for result in results if result.value is not None]
    if not math.isclose(min(values), max(values), rel_tol=1e-6):
        sys.exit(f"the values differ: {values}")


def target(what: str, found: float, least: float = -math.inf, most: float = math.inf) -> None:
    wanted = f"at least {least:g}" if least > -math.inf else f"at most {most:g}"
    verdict = "met" if least <= found <= most else "MISSED"
    print(f"{what}: {found:,.2f} ({wanted}: {verdict})", flush=True)


@contextmanager
def release(commit: str = RELEASE) -> Iterator[dict[str, str]]:
    """The environment in which Python finds the release."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", HERE.parent, "archive", commit])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        compileall.compile_dir(folder, quiet=1)
        yield {"PYTHONPATH": f"{folder}/src"}


def aarc() -> None:
    for name, factor in (("seasonal-3x52", 25), ("seasonal-3x104", 100)):
        ours, full = case("solved", name, repeats=3), case("solved", name, "full")
        rival = case("rsome", name, cutoff=max(90, 1.5 * factor * ours.seconds))
        agree(ours, full, rival)
        target(f"{name}, RSOME / ours", rival.seconds / ours.seconds, least=factor)
    weeks, days = (case("solved", f"seasonal-3x{n}", "refined", repeats=3) for n in (52, 365))
    target("refined, 365 periods / 52", days.seconds / weeks.seconds, most=12)
    target("refined, 365 periods, MB", days.megabytes, most=2000)
    case("worst_case", repeats=3)


def against_full_lp(*words: object, least: float) -> Measured:
    """The targets are for the full LP by the simplex method."""
    ours = case("solved", *words, repeats=3)
    simplex, fastest = case("solved", *words, "full", "simplex"), case("solved", *words, "full")
    agree(ours, simplex, fastest)
    target("full LP by simplex / ours", simplex.seconds / ours.seconds, least=least)
    print(f"full LP by interior point / ours: {fastest.seconds / ours.seconds:.2f}")
    return ours


def grc() -> None:
    for alpha in (1, 2):
        ours = against_full_lp("seasonal-3x52", alpha, least=15)
        weeks = against_full_lp("seasonal-3x52", alpha, "refined", least=10)
    agree(ours, rival := case("rsome", "seasonal-3x52", alpha, cutoff=300))
    print(f"RSOME / ours: {rival.seconds / ours.seconds:.0f}")
    days = case("solved", "seasonal-3x365", alpha, "refined")
    target("refined, 365 periods / 52", days.seconds / weeks.seconds, most=15)
    target("refined, 365 periods, MB", days.megabytes, most=2000)


def carryover() -> None:
    year = against_full_lp("carryover-3x52", "refined", least=5)
    for share in (0.025, 0.05):
        longer = case("solved", f"carryover-3x104@{share}", "refined")
        target("104 periods / 52", longer.seconds / year.seconds, most=3)


def shops() -> None:
    with release() as before:
        solved = case("solved", "shops-10x52", "refined", **before)
        tuned = case("base_stock", "shops-10x52", **before)
    agree(solved, case("solved", "shops-10x52", "refined"))
    fifty = case("solved", "shops-50x52", "refined")
    target("50 shops, guarantee / the best known", fifty.value / 105_492.14, most=1.001)
    target(f"50 shops / 10 shops in {RELEASE}", fifty.seconds / solved.seconds, most=4)
    target("50 shops, MB", fifty.megabytes, most=2000)
    ten, fifty = (case("base_stock", f"shops-{count}x52", repeats=3) for count in (10, 50))
    target(f"base stock, {RELEASE} / now", tuned.seconds / ten.seconds, least=10)
    target("base stock, 50 shops / 10", fifty.seconds / ten.seconds, most=5.5)


def simulate() -> None:
    ours, theirs = case("utopian", "ours", repeats=3), case("utopian", "linprog")
    agree(ours, theirs)
    target("utopian costs, linprog / ours", theirs.seconds / ours.seconds, least=30)
    few, many = case("runs", 100_000), case("runs", 1_000_000)
    target("1,000,000 runs / 100,000", many.seconds / few.seconds, most=11)
    target("the same, in memory", many.megabytes / few.megabytes, most=1.25)


def guard() -> None:
    runs, solved = (
        case("guarded", "test-case", 2000, repeats=5),
        case("solved", "test-case", "refined", repeats=5),
    )
    target("2,000 guarded runs / a refined solve", runs.seconds / solved.seconds, most=2)
    weeks, days = (case("guarded", name, 2000) for name in ("seasonal-3x52", "seasonal-3x365"))
    target("guarded runs, 365 periods / 52", days.seconds / weeks.seconds, most=12)


def run(source: Path, *options: object, keys: dict | None = None, **variables: str) -> Measured:
    """A study from nothing. Its value is the mean of its mean costs."""
    study = yaml.safe_load(source.read_text()) | {"results": "results"} | (keys or {})
    if isinstance(study["chain"], str):
        study["chain"] = str(source.parent.resolve() / study["chain"])
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(yaml.safe_dump(study))
        words = ["-m", "robustock", "run", Path(folder, "study.yaml"), *options]
        measured, _ = measure(words, **variables)
        if (summary := Path(folder, "results", "summary.parquet")).exists():
            measured.value = pl.read_parquet(summary)["mean_cost"].mean()
            measured.page_megabytes = summary.with_name("report.html").stat().st_size / 1e6
    name = " ".join(map(str, [source.name, *options, *([RELEASE] if variables else [])]))
    print(f"  {name:36}{measured.seconds:9.2f} s{measured.cpu_seconds:7.0f} CPU s", flush=True)
    return measured


def study() -> None:
    source = HERE / "study.yaml"
    with release() as variables:
        before = run(source, "--cores", 2, **variables)
    now, useful = run(source, "--cores", 2), case("useful_work", source)
    agree(before, now, useful)
    target(f"default study, {RELEASE} / now", before.seconds / now.seconds, least=2)
    shares = (useful.seconds / each.cpu_seconds for each in (now, before))
    print("share of CPU time in solving and simulating: {:.0%}, and before {:.0%}".format(*shares))


@contextmanager
def watching_memory() -> Iterator[list[float]]:
    """Gives a list that fills with the megabytes of all child processes together."""
    samples, done = [], threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            with suppress(psutil.Error):
                children = psutil.Process().children(recursive=True)
                samples.append(sum(child.memory_full_info().pss for child in children) / 2**20)

    threading.Thread(target=watch).start()
    try:
        yield samples
    finally:
        done.set()


def make(checkout: Path, study: Path) -> tuple[Measured, list[pl.DataFrame]]:
    """Runs a study as `make CORES=2` does, from nothing. Also returns its summary and policies."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["-m", "snakemake", "--cores", 2, "--snakefile", checkout / "Snakefile"]
        words += ["--directory", folder, "--configfile", study]
        measured, _ = measure(words, PYTHONPATH=str(checkout / "src"))
        summary = pl.read_parquet(Path(folder, "results", "summary.parquet"))
        names = summary["policy_id"].unique(maintain_order=True)
        policies = [pl.read_parquet(f"{folder}/results/policies/{name}.parquet") for name in names]
    print(f"  {checkout.name:36}{measured.seconds:9.2f} s{measured.cpu_seconds:7.1f} CPU s")
    # Outside its range, a guarded policy of the last release played without prices.
    summary = summary.filter((pl.col("method") != "guarded") | (pl.col("in_range_share") == 1))
    rules = [each.remove(pl.col("quantity").str.contains("_(above|below)$")) for each in policies]
    return measured, [summary.drop("policy_id", "scenario_id"), *rules]


def default_study() -> None:
    """Takes turns with the last release on its study. Watching memory is slow, so it runs apart."""
    compileall.compile_dir(HERE.parent / "src", quiet=1)
    with release(LAST_RELEASE) as variables:
        checkouts = Path(variables["PYTHONPATH"]).parent, HERE.parent.resolve()
        then, now = (each / "config" / "config.yaml" for each in checkouts)
        pairs = [[make(each, then)[0] for each in checkouts] for _ in range(5)]
        tables, peaks, with_auto = [], [], make(checkouts[1], now)[0]
        for checkout in checkouts:
            with watching_memory() as samples:
                tables.append(make(checkout, then)[1])
            peaks.append(max(samples))
    if not all(old.equals(new[old.columns]) for old, new in zip(*tables, strict=True)):
        sys.exit(f"the summary or a policy differs from that of {LAST_RELEASE}")

    def ratio(key: str) -> float:
        return statistics.median(getattr(now, key) / getattr(then, key) for then, now in pairs)

    target(f"default study, now / {LAST_RELEASE}", ratio("seconds"), most=2 / 3)
    print(f"the same, in CPU time: {ratio('cpu_seconds'):.2f}")
    share = with_auto.seconds / statistics.median(pair[0].seconds for pair in pairs)
    print(f"today's default study, which adds the range auto: {share:.2f}")
    target("the same, in memory of the largest process", ratio("megabytes"), most=1)
    target("the same, in memory of all processes together", peaks[1] / peaks[0], most=1)


def long_study() -> None:
    source = HERE / "study.yaml"
    longer = {"chain": "../tests/reference/chains/seasonal-3x52.yaml"}
    short, long = (run(source, "--cores", 2, keys=keys) for keys in ({}, longer))
    target("the default study, seasonal-3x52 / test-case", long.seconds / short.seconds, most=3)


def sweep() -> None:
    source = HERE.parent / "config" / "sweep.yaml"
    two, one = run(source, "--cores", 2), run(source, "--cores", 1)
    agree(two, one, useful := case("useful_work", source))
    target(
        "share of CPU time in solving and simulating", useful.seconds / two.cpu_seconds, least=0.7
    )
    target("1 core / 2 cores", one.seconds / two.seconds, least=1.7)
    ranges = {"normal_ranges": {f"r{step}": {"scale": step / 80} for step in range(1, 101)}}
    small, large = run(source, "--dry-run"), run(source, "--dry-run", keys=ranges)
    target("dry run, 2,000 variants / 200", large.seconds / small.seconds, most=12)


def instances() -> None:
    source = HERE / "instances.yaml"
    agree(whole := run(source, "--cores", 2), useful := case("useful_work", source))
    share = useful.seconds / whole.cpu_seconds
    target("share of CPU time in solving and simulating", share, least=0.7)
    target("its page, MB", whole.page_megabytes, most=10)
    with watching_memory() as samples:
        run(source, "--cores", 2)
    target("all its processes together, MB", max(samples), most=2000)


def sales() -> None:
    """Takes turns with the last release in reading three million rows."""
    compileall.compile_dir(HERE.parent / "src", quiet=1)
    with release(LAST_RELEASE) as then, tempfile.TemporaryDirectory() as folder:
        case("sales_files", folder)
        for file in sorted(Path(folder).iterdir()):
            pairs = [(case("sales", file, **then), case("sales", file)) for _ in range(3)]
            if len({each.value for pair in pairs for each in pair}) > 1:
                sys.exit(f"the series of {file.name} differ from those of {LAST_RELEASE}")
            for what, key in (("CPU time", "cpu_seconds"), ("memory", "megabytes")):
                ratios = (getattr(now, key) / getattr(before, key) for before, now in pairs)
                name = f"{file.name}, {what}, now / {LAST_RELEASE}"
                target(name, statistics.median(ratios), most=1)


if __name__ == "__main__":
    parts = [aarc, grc, carryover, shops, simulate, guard]
    parts += [study, default_study, long_study, sweep, instances, sales]
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        by_name[name]()
