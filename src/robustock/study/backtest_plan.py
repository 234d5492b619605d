"""The origins and trials of a study's backtest."""

from dataclasses import asdict

from robustock.chain.file import describe_chain
from robustock.errors import Invalid
from robustock.forecast.sources import SourcedChain
from robustock.policies.settings import ROBUST
from robustock.study.naming import fingerprint, result_name
from robustock.study.plan import Entries
from robustock.study.schema import StudySpec


def plan_backtest(
    spec: StudySpec, sourced: SourcedChain, policies: Entries
) -> tuple[Entries, Entries]:
    if spec.backtest is None:
        return {}, {}
    from robustock.operate.backtest import rolling_origins

    chain, options = sourced.template, spec.backtest
    if not sourced.sales or len(sourced.sales) < len(chain.demands):
        raise Invalid("a backtest needs a history at every node that has demand")
    for name, given in spec.normal_ranges.items():
        if any(intervals.demand for intervals in (given, *given.nodes.values())):
            raise Invalid(
                f"the range {name} fixes demand, which each origin must forecast; use width"
            )

    origins: Entries = {}
    counts = options.early_origins, options.later_origins, options.step
    for origin in rolling_origins(len(sourced.dates), chain.horizon, *counts):
        # The job that forecasts is given nothing from the origin on.
        past = {name: asdict(own) for name, own in origin.before(sourced.sales).items()}
        entry, date = (
            {"template": describe_chain(chain), "sales": past},
            sourced.dates[-origin.held_back],
        )
        origins[result_name([date], entry, fingerprint("forecast"))] = entry | {
            "rank": len(origins),
            "date": date,
            "early": origin.early,
            "actual": origin.after(sourced.sales, chain.horizon),
        }

    trials: Entries = {}
    paths = {name: origin["actual"] for name, origin in origins.items()}
    code = [fingerprint(stage) for stage in ("tune", "backtest")]
    shared = result_name([], paths, code)
    for name, policy in policies.items():
        settings, normal_range = policy["settings"], policy["labels"]["normal_range"]
        if not policy["comparable"]:
            continue
        if settings.get("train_on"):
            raise Invalid(
                f"{settings['method']} must train on its normal_range, or it would look ahead"
            )
        for lookahead in [
            None,
            *sorted(set(options.lookaheads) if settings["method"] in ROBUST else ()),
        ]:
            trial = {
                "settings": settings,
                "range": spec.normal_ranges[normal_range].model_dump(exclude_none=True),
                "changes": policy["changes"],
                "ladder": None if policy["step"] is None else [policy["step"], spec.alpha_steps],
                "lookahead": lookahead,
            }
            words = [normal_range, policy["control"], f"ahead {lookahead}" if lookahead else ""]
            trials[result_name(words, trial, shared)] = trial | {
                "rank": len(trials),
                "policy": name,
            }
    return origins, trials
