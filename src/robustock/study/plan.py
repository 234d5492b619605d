"""A study as plain data: every result's name and what goes into it.

Jobs read the stored plan, never the study file, so editing the file cannot disturb a run.
"""

import json
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from robustock.files.storage import to_json, write_text
from robustock.study.naming import fingerprint, result_name

Entries = dict[str, dict[str, Any]]
# The entries that each have one file under work/.
WORK = ("utopians", "ladders", "worst_cases", "lower_bounds", "origins", "trials")


@dataclass(frozen=True)
class Plan:
    results: str
    chains: Entries
    policies: Entries
    scenarios: Entries  # a distribution with its seed and replications
    utopians: Entries
    ladders: Entries
    worst_cases: Entries
    lower_bounds: Entries
    origins: Entries
    trials: Entries  # a setting, to be tried at every origin
    about: dict[str, Any]  # what the report says of the study
    batch_size: int

    @cached_property
    def name(self) -> str:
        return result_name([], self._content, fingerprint("report"))

    @property
    def _content(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def save(self) -> None:
        write_text(Path(self.file), to_json(self._content))

    @classmethod
    def load(cls, path: str) -> "Plan":
        return cls(**json.loads(Path(path).read_text(encoding="utf-8")))

    def ordered(self, entries: Entries) -> list[str]:
        return sorted(entries, key=lambda name: entries[name]["rank"])

    def scenarios_of(self, policy: str) -> list[str]:
        """A policy that was tuned for one distribution is simulated only there."""
        only = self.policies[policy]["only"]
        return [name for name in self._scenarios if only in (None, self.scenarios[name]["label"])]

    @cached_property
    def _scenarios(self) -> list[str]:
        return self.ordered(self.scenarios)

    def pairs(self) -> list[tuple[str, str]]:
        policies = self.ordered(self.policies)
        return [(policy, scenario) for policy in policies for scenario in self.scenarios_of(policy)]

    def needs(self, *policies: str) -> list[str]:
        """The files that solving these policies reads."""
        ladders = {self.policies[policy]["ladder"] for policy in policies} - {None}
        return [self.work_file("ladders", ladder) for ladder in sorted(ladders)]

    def path(self, *parts: str) -> str:
        return str(Path(self.results, *parts))

    @property
    def file(self) -> str:
        return self.path("work", "plans", f"{self.name}.json")

    def policy_file(self, policy: str) -> str:
        return self.path("policies", f"{policy}.parquet")

    def work_file(self, kind: str, name: str) -> str:
        """`kind` is one of WORK."""
        return self.path("work", kind, f"{name}.parquet")

    def simulation_file(self, policy: str, scenario: str) -> str:
        return self.path("work", "simulations", policy, f"{scenario}.parquet")

    def table_file(self, table: str) -> str:
        return self.path("tables", f"{table}.parquet")

    def log_file(self, name: str) -> str:
        return self.path("work", "logs", f"{name}.log")
