"""This module finds what is known of each guarantee: its true worst case, and a lower bound."""

from robustock.methods.registry import method_named
from robustock.study.tables.results import Results, Row

_MOST_PATHS_DRAWN = 6
_COLUMNS = (
    "worst_status",
    "exact_worst_cost",
    "worst_bound",
    "lower_bound",
    "tree_paths",
    "tree_exact",
)


def explanations(results: Results) -> tuple[dict[str, Row], list[Row]]:
    """Return a row for each variant, and the worst paths of the safest policies."""
    plan, instance, points, rows = results.plan, results.instance, {}, dict[str, Row]()

    def note(name: str, found: Row) -> None:
        rows.setdefault(name, dict.fromkeys(_COLUMNS) | {"policy_id": name}).update(found)

    for search in instance.searches:
        stored = plan.read(search).metadata
        if stored["found"]:
            note(search.variant.name, stored["found"])
        points[search.variant.name] = stored["points"]
    for tree in instance.trees:
        (bound,) = plan.read(tree).table.to_pylist()
        found = {
            "lower_bound": bound["cost"],
            "tree_paths": bound["paths"],
            "tree_exact": bound["exact"],
        }
        for variant in instance.variants:
            if variant.chain == tree.seed.variant.chain and bound["paths"]:
                note(variant.name, found)

    drawn = [variant for variant in reversed(instance.variants) if points.get(variant.name)]
    drawn.sort(key=lambda variant: (not variant.baseline, -method_named(variant.method).rank))
    return rows, [
        results.variant_keys(variant) | point
        for variant in drawn[:_MOST_PATHS_DRAWN]
        for point in points[variant.name]
    ]
