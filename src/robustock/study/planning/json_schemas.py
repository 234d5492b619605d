"""JSON Schemas for editors, made from the models that check the files."""

import json
import sys
import warnings
from pathlib import Path

from robustock.files.schema import Strict
from robustock.files.storage import plain, write_text
from robustock.forecast.schema import ChainFile
from robustock.study.planning.schema import StudySpec


def json_schemas() -> dict[str, str]:
    models: dict[str, type[Strict]] = {"chain.json": ChainFile, "study.json": StudySpec}
    with warnings.catch_warnings(action="ignore"):  # JSON cannot spell an infinite default
        schemas = {name: plain(model.model_json_schema()) for name, model in models.items()}
    return {name: json.dumps(schema, indent=1) + "\n" for name, schema in schemas.items()}


if __name__ == "__main__":
    for name, text in json_schemas().items():
        write_text(Path(sys.argv[1], name), text)
