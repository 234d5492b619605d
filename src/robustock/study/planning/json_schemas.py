"""This program writes JSON Schemas for editors, from the models that check the files."""

import json
import sys
import warnings
from pathlib import Path

from robustock.files.schema import Strict
from robustock.files.storage import plain, write_text


def main(folder: Path) -> None:
    # A model looks for its keys' docstrings as it is imported, which would slow down every job.
    Strict.model_config["use_attribute_docstrings"] = True
    from robustock.forecast.schema import ChainFile
    from robustock.study.planning.schema import StudySpec

    for name, model in (("chain.json", ChainFile), ("study.json", StudySpec)):
        with warnings.catch_warnings(action="ignore"):  # JSON cannot spell an infinite default
            schema = plain(model.model_json_schema())
        write_text(folder / name, json.dumps(schema, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
