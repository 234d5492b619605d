"""This module finds what a study file may say, but probably does not mean."""

from collections.abc import Iterator

from robustock.errors import Invalid
from robustock.methods.registry import all_methods, names_of
from robustock.policies.settings import slack_warning
from robustock.study.planning.schema import StudySpec

# The trait that a method needs to use each key.
_NEEDS = {
    "refine": "is_refined",
    "slack": "is_refined",
    "solver": "is_refined",
    "uncertainty": "has_certificate",
    "explain": "has_certificate",
}


def study_warnings(spec: StudySpec) -> Iterator[Invalid]:
    chosen = {method.name for method in spec.chosen_methods}
    users = {key: names_of(trait) for key, trait in _NEEDS.items()}
    if "guarded_custom" in chosen:
        users.clear()  # it uses them all
    if spec.has_instances:
        users.pop("explain", None)  # it has every policy searched
    for key in ("alphas", "alpha_steps"):
        users[key] = [method.name for method in all_methods() if spec.has_alphas(method)]
    users |= {method.name: [method.name] for method in all_methods()}
    if any(map(spec.is_auto, spec.normal_ranges)):
        del users[spec.range_method.name]  # its options choose the range
    for key, names in users.items():
        if key in spec.model_fields_set and chosen.isdisjoint(names):
            yield Invalid(f"has no effect, since methods does not list {' or '.join(names)}", key)
    for own in sorted(spec.custom.keys() - {method.title for method in spec.chosen_methods}):
        yield Invalid("has no effect, since methods does not list it", "custom", own)
    for warning in filter(None, map(slack_warning, sorted(set(spec.slack)))):
        yield Invalid(warning, "slack")
