"""This program writes the manual's reference from the schemas, docstrings and help texts."""

# ruff: noqa: E402

import ast
import inspect
import json
import re
import sys
import textwrap
import warnings
from pathlib import Path
from typing import get_args

import typer
from pydantic.json_schema import GenerateJsonSchema

from robustock.files.schema import Strict

# Only a model that is imported after this takes its keys' descriptions from their docstrings.
Strict.model_config["use_attribute_docstrings"] = True

import robustock
from robustock import limits
from robustock.catalogue import columns as order_columns
from robustock.catalogue.jobs import publish
from robustock.catalogue.schema import PlanSpec
from robustock.chain.supply import Term
from robustock.cli import app
from robustock.comparison.schema import ComparisonSpec
from robustock.forecast.schema import ChainFile
from robustock.methods.registry import all_methods
from robustock.report.sections.terms import glossary
from robustock.report.tables import Tables
from robustock.study import columns
from robustock.study.planning.schema import StudySpec

FILES = {"chain": ChainFile, "study": StudySpec, "plan": PlanSpec, "comparison": ComparisonSpec}
GUIDES = {"chain": "chain.md", "study": "study.md", "plan": "plan.md", "comparison": "paper.md"}
NOTICE = "<!-- `make schemas` writes this page from the source. Do not edit it. -->"
_SERIES = (
    "A *series* is a number, a list with a value for each period, or steps such as "
    "`{1: 90, 11: 135}`. A limit can be `null` or `.inf`. Costs and demands cannot be negative."
)
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true or false"}
_METHODS = [method.name for method in all_methods()]
_FRAGMENT = re.compile(r"(Of|By|Whether|How|What) |.*\b(Default|Unit):")


class _WithOwners(GenerateJsonSchema):
    """This adds the description that a key inherits."""

    def model_schema(self, schema):
        result = super().model_schema(schema)
        for name, field in schema["cls"].model_fields.items():
            owners = [
                kind for kind in schema["cls"].__mro__ if name in inspect.get_annotations(kind)
            ]
            texts = filter(None, (kind.model_fields[name].description for kind in owners))
            key = result["properties"][field.alias or name]
            key["description"] = next(texts, "")
        return result


def _mappings(model):
    """Return each kind of mapping in a file, by its name, with the path where it first stands."""
    with warnings.catch_warnings(action="ignore"):  # JSON cannot spell an infinite default
        schema = model.model_json_schema(schema_generator=_WithOwners)
    found = {"": ("", schema)}

    def visit(part, path):
        name = part.get("$ref", "").rpartition("/")[2]
        if name and name not in found and name != ChainFile.__name__:  # that has its own page
            part = schema["$defs"][name]
            found[name] = path.removeprefix("."), part
        # The options of single methods come first in a study's model, but matter least.
        keys = sorted(part.get("properties", {}).items(), key=lambda key: key[0] in _METHODS)
        part["properties"] = dict(keys)
        for key, inner in keys:
            visit(inner, f"{path}.{key}")
        for inner in [*part.get("anyOf", []), *filter(None, [part.get("items")])]:
            visit(inner, path)
        if isinstance(inner := part.get("additionalProperties"), dict):
            visit(inner, f"{path}.NAME")

    visit(schema, "")
    return found


def undescribed_keys():
    """List the keys whose description is missing, or is plainly not a sentence."""
    return [
        f"{file}: {path}.{key}"
        for file, model in FILES.items()
        for path, mapping in _mappings(model).values()
        for key, entry in mapping.get("properties", {}).items()
        if (
            not re.fullmatch(r"[A-Z`]\S*( \S+){3,}\.", text := _one_line(entry["description"]))
            or _FRAGMENT.match(text)
        )
    ]


def _heading(path):
    return path.replace(".", " > ") or "Top level"


def _link(path):
    anchor = re.sub(r"[^\w -]", "", _heading(path).lower()).replace(" ", "-")
    return f"(#{anchor})"


def _type(part, mappings):
    """Say in words what a key takes."""
    if name := part.get("$ref", "").rpartition("/")[2]:
        if name == ChainFile.__name__:
            return "[chain](chain-keys.md)"
        path, mapping = mappings[name]
        return f"[mapping]{_link(path)}" if mapping["properties"] else _type(mapping, mappings)
    if values := part.get("enum", [part["const"]] if "const" in part else []):
        return " or ".join(", ".join(f"`{value}`" for value in values).rsplit(", ", 1))
    if "anyOf" in part:
        kinds = [_type(each, mappings) for each in part["anyOf"] if each.get("type") != "null"]
        if kinds[-1] == f"list of {' or '.join(kinds[:-1])}":
            kinds[-1] = "a list of such"
        words = " or ".join(dict.fromkeys(kinds))
        words = words.replace("number or list of number or names with number", "series")
        return words.replace("text or whole number", "text")
    if part.get("type") == "array":
        return f"list of {_type(part['items'], mappings)}" if part.get("items") else "list"
    if part.get("type") == "object":
        inner = part.get("additionalProperties")
        return f"names with {_type(inner, mappings)}" if isinstance(inner, dict) else "mapping"
    return _TYPES.get(part.get("type"), part.get("type", "any value"))


def _key(name, entry, mapping, mappings):
    facts, default = [_type(entry, mappings)], entry.get("default")
    if name in mapping.get("required", ()):
        facts.append("required")
    elif default in (float("inf"), float("-inf")):
        facts.append("no limit by default")
    elif default not in (None, []) and not isinstance(default, dict):
        shown = f"{default:g}" if isinstance(default, float) else json.dumps(default)
        facts.append(f"default `{shown.replace(chr(34), '')}`")
    return f"- **`{name}`** ({'; '.join(facts)}). {_one_line(entry['description'])}".rstrip()


def keys_page(file):
    mappings, first_seen = _mappings(FILES[file]), {}
    yield f"# Keys of a {file} file"
    yield f"[The guide](../{GUIDES[file]}) has more. An unknown or repeated key is an error."
    if file in ("chain", "study"):
        yield _SERIES
    for path, mapping in mappings.values():
        own, repeated = [], {}
        for name, entry in mapping.get("properties", {}).items():
            line = _key(name, entry, mapping, mappings)
            if (first := first_seen.setdefault(line, path)) == path or not entry["description"]:
                own.append(line)
            else:
                repeated.setdefault(first, []).append(f"`{name}`")
        for first, names in repeated.items():
            own.append(f"- For {', '.join(names)}, see [{_heading(first)}]{_link(first)}.")
        if own:
            yield from (f"## {_heading(path)}", "\n".join(own))


def _one_line(text):
    """Join the lines of a paragraph, and turn the name of a page into a link."""
    return re.sub(r"docs/([\w/-]+\.md)", r"[\1](../\1)", " ".join(text.split()))


def _docstring(text):
    """Turn a docstring with sections such as `Args:` into Markdown."""
    prose, *rest = re.split(r"^(\w+):\n", inspect.cleandoc(text), flags=re.MULTILINE)
    yield from map(_one_line, prose.strip().split("\n\n"))
    for title, body in zip(rest[::2], map(textwrap.dedent, rest[1::2]), strict=True):
        if title == "Example":
            lead, mark, code = body.partition(">>>")
            yield f"**Example.** {_one_line(lead)}".rstrip()
            yield f"```pycon\n{mark}{code.rstrip()}\n```"
        elif title == "Returns":
            yield f"**Returns.** {_one_line(body)}"
        else:
            entries = (_one_line(each).split(": ", 1) for each in re.split(r"\n(?=\S)", body))
            yield f"**{title.replace('Args', 'Arguments')}**"
            yield "\n".join(f"- `{key.replace(', ', '`, `')}`: {text}" for key, text in entries)


def api_page():
    yield "# Python API"
    yield from _docstring(robustock.__doc__)
    for name in sorted(robustock.__all__, key=lambda name: (name[0].isupper(), name)):
        thing = getattr(robustock, name)
        yield f"## {name}"
        if "Args:" in thing.__doc__:
            parameters = inspect.signature(thing).parameters.values()
            bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
            yield f"`robustock.{name}{bare}`"
        yield from _docstring(thing.__doc__)


def _option(option):
    if option.param_type_name == "argument":
        return f"- `{option.metavar}`: {option.help}"
    flags = "`, `".join(option.opts + option.secondary_opts)
    value = "" if option.is_flag else f" {option.metavar or option.name.upper()}"
    note = " It is required." if option.required else ""
    if option.secondary_opts:
        note = f" It is {'on' if option.default else 'off'} by default."
    elif not option.is_flag and not option.required and option.default is not None:
        note = f" The default is `{option.default}`."
    return f"- `{flags}{value}`: {option.help}{note}"


def commands_page():
    group = typer.main.get_command(app)
    yield "# Commands"
    yield from _docstring(group.help)
    for name, command in group.commands.items():
        yield f"## robustock {name}"
        yield from _docstring(command.help)
        yield "\n".join(map(_option, command.params))


def methods_page():
    yield "# List of methods"
    yield "[The guide](../methods.md) explains how they work."
    for method in all_methods():
        yield from (f"## {method.name}", method.description)
        terms = {
            "plans for": [term for term in method.terms if term not in method.ignores],
            "says that it ignores": method.ignores,
            "refuses": [t for t in get_args(Term) if t not in (*method.terms, *method.ignores)],
        }
        facts = [f"It {verb} {', '.join(each)}." for verb, each in terms.items() if each]
        if method.options:
            facts.append(f"A study takes [its options](study-keys.md#{method.name}).")
        yield "\n".join(f"- {fact}" for fact in facts)


def results_page():
    yield from ("# Columns and tables of a study", "## Summary")
    yield from _docstring(columns.__doc__)
    yield "## Tables"
    yield from (part.replace("**Attributes", "**Tables") for part in _docstring(Tables.__doc__))


def plan_results_page():
    yield from ("# Results of a plan", "## Files")
    yield from _docstring(publish.__doc__)
    yield "## The order list"
    yield from _docstring(order_columns.__doc__)


def limits_page():
    yield "# Size limits"
    yield from _docstring(limits.__doc__)
    body = ast.parse(inspect.getsource(limits)).body[1:]
    values = (ast.literal_eval(statement.value) for statement in body)
    pairs = zip(values, values, strict=True)  # each limit is followed by its docstring
    yield "\n".join(f"- **{limit:,}**: {_one_line(text)}" for limit, text in pairs)


# The manual needs these beside the terms that every study's report explains.
MANUAL_TERMS = {
    "Backtest": "Playing past periods again, each with only the sales known by then, to choose "
    "settings and compare rules.",
    "Held line": "An item at a place whose order failed a check. It gets no quantity until you "
    "correct the cause or release it.",
    "Reorder point": "The level of stock plus open orders, less backlog, at or below which an "
    "order is placed.",
    "Safety stock": "What a rule aims to have beyond the forecast until the next order can arrive.",
    "Service level": "Here it is the fill rate, not the chance of a period without a stock-out.",
    "Window": "The number of periods for which an affine rule's orders respond freely to a demand.",
}


def glossary_page():
    terms = glossary([method.name for method in all_methods()]) | MANUAL_TERMS
    yield "# Glossary"
    yield "\n".join(f"- **{term}**: {terms[term]}" for term in sorted(terms, key=str.lower))


def main(folder):
    pages = {f"{file}-keys": keys_page(file) for file in FILES}
    pages |= {"commands": commands_page(), "api": api_page(), "methods": methods_page()}
    pages |= {"results": results_page(), "limits": limits_page(), "glossary": glossary_page()}
    pages["plan-results"] = plan_results_page()
    folder.mkdir(exist_ok=True)
    for name, parts in pages.items():
        (folder / f"{name}.md").write_text("\n\n".join([NOTICE, *parts]) + "\n", encoding="utf-8")
    if missing := undescribed_keys():
        sys.exit("These keys need a whole sentence as their docstring:\n" + "\n".join(missing))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
