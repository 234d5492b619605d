"""This gathers before any forecast is made, all that today's orders will be checked against."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from robustock.catalogue.advice import Advice, Lines, Run, before_ordering
from robustock.catalogue.entered import entered_since, left_to_order, without_shipments
from robustock.catalogue.holding import Answer, Checks, Doubt, Question, faults_of
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.last_run import OLD_STOCK, Change, changes
from robustock.catalogue.reading import Exports
from robustock.catalogue.release import Release, how_to_go_on, is_released
from robustock.catalogue.schema import PlanSpec
from robustock.catalogue.typical import TypicalDemand
from robustock.catalogue.yardsticks import LEAD_TIMES, LeadTimes, Line, lasting_lots, too_large
from robustock.chain.item import Item
from robustock.errors import InputError, unknown
from robustock.files.storage import digest
from robustock.forecast.panel import Sales
from robustock.ingest.names import Names

_LEAST_FAILING = 3  # lines; fewer are held one by one, even if they are all that there are


@dataclass(frozen=True)
class Checked:
    items: dict[str, Stocked]  # without the shipments that have been entered in this period
    checks: dict[str, Checks]  # by item
    run: Run  # without its orders
    problems: list[Problem]  # of the readers, without those that have become causes to hold
    warnings: list[str]


def checked(
    exports: Exports, sales: Mapping[str, Sales], advice: Advice, spec: PlanSpec, start: str
) -> Checked:
    """`sales` have estimates for empty shelves, and `start` is that of the coming period.

    Raises:
        InputError: A whole table is suspect, and the plan does not release it.
    """
    items, period = {own.item.name: own for own in exports.items}, exports.history.period
    faults, problems = defaultdict[str, list[Problem]](list), []
    whole = {name: own.item for own in exports.items for name in own.item.members}
    for each in exports.problems:
        if each.kind != "held":
            problems.append(each)
        elif each.item in whole and whole[each.item].nodes_of(each.item, each.node):
            faults[whole[each.item].name].append(each)
        else:
            problems.append(replace(each, kind="mismatch"))
    released, warnings = _released(whole, spec.release, start)

    typical, lines = TypicalDemand(sales, period), dict[str, dict[int, Line]]()
    for name, own in items.items():
        found = enumerate(typical.by_node(own.item))
        lines[name] = {node: Line(own, node, each, period) for node, each in found if each}
    starts = [*map(str, exports.history.starts), start]
    runs = {
        len(starts) - 1 - starts.index(then): (then, run)
        for then, run in advice.runs.items()
        if then in starts and run.period == period
    }
    doubts, answers = _judged(exports, lines, runs)
    _stop_for_a_table(answers, released, spec, start)

    checks, seen, before_entry = {}, Lines(), Lines()
    again = runs[0][1] if 0 in runs else Run(period, {})
    for name, own in items.items():
        before = again.before_entry.get(name) or again.lines.get(name, {})
        entered, given = entered_since(own, before), _given(own, exports, spec.budget)
        paid = entered
        if spec.budget is not None:  # it also pays for what has been ordered for a later date
            paid = entered_since(own, before, also_later=True) | entered
        if paid:
            items[name], before_entry[name] = without_shipments(own, before, entered), before
        open_doubts = [
            each
            for each in doubts[name]
            if not (each.table and is_released(spec.release, each.table, start))
        ]
        checks[name] = Checks(
            faults_of(own.item, faults[name]) + open_doubts,
            released[name],
            left_to_order(own, before, entered, given),
            {node: line.typical.mean for node, line in lines[name].items()},
            period,
            paid,
            [node for node in entered if before[own.item.chain.names[node]].quantity],
        )
        seen[name] = before_ordering(items[name], exports.sales, checks[name], given)
    run = Run(period, seen, before_entry)
    return Checked(items, checks, run, problems, warnings)


def _given(own: Stocked, exports: Exports, budget: float | None) -> str:
    """Hash what the planner has said about an item, besides the exports."""
    names = own.item.purchases.values()
    terms = [asdict(exports.suppliers[name]) for name in names if name in exports.suppliers]
    said = own.overrides, own.booked, terms, budget
    return digest(said) if any(said) or budget == 0 else ""


def _judged(
    exports: Exports, lines: Mapping[str, Mapping[int, Line]], runs: Mapping[int, tuple[str, Run]]
) -> tuple[dict[str, list[Doubt]], list[tuple[Line, Answer]]]:
    """Return the causes to hold each item, and the answers that bear on whole tables."""
    earlier = {periods: each for periods, each in runs.items() if periods}
    # Within a period, an export that differs has been corrected, unless nothing is left of it.
    if has_no_orders := _have_all_orders_gone(exports.items, runs):
        earlier = earlier or dict(runs)
    lead_times, answers = LeadTimes(exports.items), list[tuple[Line, Answer]]()
    doubts, moved = defaultdict[str, list[Doubt]](list), list[Change]()
    for name, own in lines.items():
        for line in own.values():
            doubts[name] += [too_large(line), *lasting_lots(line)]
            if line.lane.max_order[0]:
                answers.append((line, (LEAD_TIMES, lead_times.doubt(line))))
        for change in changes(own, earlier, exports.sales):
            doubts[name] += change.jump()
            answers += [(change.line, each) for each in change.answers(has_no_orders)]
            moved.append(change)
    answers += _old_counts(moved)
    for line, (_, doubt) in answers:
        doubts[line.own.item.name] += [doubt] if doubt else []
    return doubts, answers


def _have_all_orders_gone(items: Sequence[Stocked], runs: Mapping[int, tuple[str, Run]]) -> bool:
    if not runs or any(any(each.values()) for own in items for each in own.arriving):
        return False
    last = runs[min(runs.keys() - {0}, default=0)][1]
    return any(each.on_order for own in last.lines.values() for each in own.values())


def _old_counts(moved: Sequence[Change]) -> Iterator[tuple[Line, Answer]]:
    """Hold all lines of a place at which most counts that should have moved have not."""
    by_place = defaultdict[str, list[Change]](list)
    for each in moved:
        by_place[each.line.label.place].append(each)
    for place, own in by_place.items():
        votes = [each.is_unmoved for each in own]
        is_old = votes.count(True) > votes.count(False)
        for each in own if any(vote is not None for vote in votes) else ():
            cause = (
                f"the stock at {place} is as it was in the run for {each.start}, despite the "
                "sales since, so that export may be old"
            )
            doubt = Doubt(each.line.node, cause, table="stock", is_fault=bool(each.is_unmoved))
            yield each.line, (OLD_STOCK, doubt if is_old else None)


def _stop_for_a_table(
    answers: Sequence[tuple[Line, Answer]],
    released: Mapping[str, Mapping[int, float | None]],
    spec: PlanSpec,
    start: str,
) -> None:
    by_question = defaultdict[Question, list[tuple[Line, Doubt | None]]](list)
    for line, (question, doubt) in answers:
        is_vouched_for = line.node in released[line.own.item.name]
        by_question[question].append((line, None if is_vouched_for else doubt))
    for question, own in by_question.items():
        failing, table = [(line, doubt) for line, doubt in own if doubt], question.table
        is_most = len(failing) >= _LEAST_FAILING and 2 * len(failing) > len(own)
        if is_most and not is_released(spec.release, table, start):
            line, doubt = failing[0]
            file = getattr(getattr(spec, table), "file", "the plan file")
            way_on = how_to_go_on(table, None if question.is_lasting else start)
            raise InputError(
                f"{file}: {question.fault}, in {len(failing):,} of {len(own):,} lines. For "
                f"{line.label}, {doubt.cause}. {way_on}"
            )


def _released(
    items: Mapping[str, Item], releases: Sequence[Release], period: str
) -> tuple[dict[str, dict[int, float | None]], list[str]]:
    """Return the largest released order by item and node, and a warning for each unknown name."""
    found, warnings, names = defaultdict[str, dict[int, float]](dict), [], Names(items)
    for each in releases:
        if each.item is None or not each.holds_in(period):
            continue
        if (name := names.find(each.item)) is None:
            warnings.append(f"release: {unknown('item', each.item, list(items))}")
            continue
        item = items[name]
        nodes = [item.label(node).place for node in item.nodes_of(name)]
        only = each.node and Names(nodes).find(each.node)
        if each.node and not only:
            warnings.append(f"release: for '{name}', {unknown('node', each.node, nodes)}")
            continue
        for node in item.nodes_of(name, only):
            found[item.name][node] = max(found[item.name].get(node, 0), each.up_to)
    return {
        name: {node: most if most < math.inf else None for node, most in found[name].items()}
        for name in {item.name for item in items.values()}
    }, warnings
