"""Many small variants in one job, so that a large sweep does not spend its time on start-up.

A batch's output for Snakemake is only a receipt. Its results have the same names as without
batches, and those that exist are skipped, so an edit or a kill costs no finished work.
"""

from collections import defaultdict
from pathlib import Path

from robustock.files.storage import write_text
from robustock.study.naming import result_name
from robustock.study.plan import Plan


class Batches:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.solving: dict[str, list[str]] = {}
        self.simulating: dict[str, str] = {}  # to the batch that solves its policies
        if plan.batch_size == 1:
            return
        # By hash, into a power of two, so that one more variant changes one batch.
        count = 1 << (max(len(plan.policies) - 1, 0) // plan.batch_size).bit_length()
        buckets = defaultdict(list)
        for policy in sorted(plan.policies):
            buckets[int(policy[-12:], 16) % count].append(policy)
        for members in buckets.values():
            name = result_name(["solve"], members)
            self.solving[name] = members
            self.simulating[result_name(["simulate"], name, sorted(plan.scenarios))] = name

    @property
    def names(self) -> set[str]:
        return {*self.solving, *self.simulating}

    def receipt(self, batch: str) -> str:
        return self.plan.path("work", "batches", f"{batch}.done")

    def policy_files(self) -> list[str]:
        """What to ask Snakemake for, to get every policy."""
        if self.solving:
            return [self.receipt(batch) for batch in self.solving]
        return [self.plan.policy_file(policy) for policy in self.plan.policies]

    def source(self, policy: str) -> str:
        """What to ask Snakemake for, to get this policy."""
        batch = next((name for name, members in self.solving.items() if policy in members), None)
        return self.receipt(batch) if batch else self.plan.policy_file(policy)

    def simulation_files(self) -> list[str]:
        if self.simulating:
            return [self.receipt(batch) for batch in self.simulating]
        return [self.plan.simulation_file(*pair) for pair in self.plan.pairs()]

    def unsolved(self, batch: str) -> list[str]:
        return [p for p in self.solving[batch] if not Path(self.plan.policy_file(p)).exists()]

    def unsimulated(self, batch: str) -> list[tuple[str, str]]:
        return [
            (policy, scenario)
            for policy in self.solving[self.simulating[batch]]
            for scenario in self.plan.scenarios_of(policy)
            if not _as_new(
                self.plan.simulation_file(policy, scenario), self.plan.policy_file(policy)
            )
        ]

    def reopen(self) -> None:
        """Withdraw the receipt of each batch from which a result has gone."""
        for batches, pending in (
            (self.solving, self.unsolved),
            (self.simulating, self.unsimulated),
        ):
            for batch in batches:
                if (receipt := Path(self.receipt(batch))).exists() and pending(batch):
                    receipt.unlink()


def _as_new(result: str, source: str) -> bool:
    try:
        return Path(result).stat().st_mtime_ns >= Path(source).stat().st_mtime_ns
    except FileNotFoundError:
        return False


def solve_batch(plan: Plan, batch: str, last_attempt: str) -> None:
    from robustock.study import stages

    batches = Batches(plan)
    for policy in batches.unsolved(batch):
        stages.preload(plan, policy)
        stages.solve(plan, policy, last_attempt)
    write_text(Path(batches.receipt(batch)), "")


def simulate_batch(plan: Plan, batch: str) -> None:
    from robustock.study import stages

    batches = Batches(plan)
    for pair in batches.unsimulated(batch):
        stages.simulate(plan, *pair)
    write_text(Path(batches.receipt(batch)), "")
