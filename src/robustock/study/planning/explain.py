"""This module plans the searches for worst cases and lower bounds that `explain` asks for."""

from robustock.chain.network import Chain
from robustock.methods.registry import method_named
from robustock.study.planning import effort
from robustock.study.planning.naming import code, result_name
from robustock.study.planning.schema import StudySpec
from robustock.study.tasks import Search, Tree, Variant


def plan_explanations(
    spec: StudySpec, chain: Chain, variants: list[Variant]
) -> tuple[list[Search], list[Tree]]:
    """A lower bound serves all policies of a chain, and grows from its most adaptive one."""
    options, searches, trees = spec.explain, [], dict[str, Tree]()
    searching = effort.searching(chain, options.time_limit)
    has_bound = options.lower_bound and spec.shortage_modes[0] == "borrow"
    for variant in sorted(variants, key=_explained_first):
        is_seed = has_bound and variant.chain not in trees
        if method_named(variant.method).has_certificate and (options.worst_case or is_seed):
            name = result_name([variant.title()], variant.name, options.time_limit, code("explain"))
            search = Search(
                name=name, effort=searching, variant=variant, time_limit=options.time_limit
            )
            searches.append(search)
            if is_seed:
                name = result_name([], search.name, options.paths)
                trees[variant.chain] = Tree(
                    name=name, effort=searching, seed=search, paths=options.paths
                )
    return searches, list(trees.values())


def _explained_first(variant: Variant) -> tuple[bool, int]:
    """Return the most adaptive rule whose worst path is known exactly."""
    method = method_named(variant.method)
    return bool(method.trains_on), -method.rank
