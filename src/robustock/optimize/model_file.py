"""This module writes a counterpart as an MPS or LP file, with HiGHS's own writer."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy

from robustock.errors import Invalid
from robustock.files.storage import atomic
from robustock.optimize.highs import load_program
from robustock.optimize.model import Model
from robustock.optimize.names import Names
from robustock.optimize.window import Window

ENDINGS = (".mps", ".lp")


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise Invalid(f"expected a file that ends in .mps or .lp, not '{path.name}'")


def write_counterpart(model: Model, window: Window, path: Path) -> None:
    counterpart, names = model.counterpart(window), Names(model.uncertainty)
    program = counterpart.program
    highs = load_program(program, model.objective(counterpart))
    lp = highs.getLp()
    lp.model_name_ = "robustock"
    lp.col_names_, lp.row_names_ = names.of(program.column_labels), names.of(program.row_labels)
    highs.passModel(lp)
    with atomic(path) as temporary, TemporaryDirectory() as folder:
        # HiGHS takes the format from the ending, which the temporary path lacks.
        written = Path(folder, f"model{path.suffix.lower()}")
        if highs.writeModel(str(written)) == highspy.HighsStatus.kError or not _is_whole(written):
            raise OSError(f"the solver could not finish its copy in {Path(folder).parent}")
        shutil.copyfile(written, temporary)


def _is_whole(path: Path) -> bool:
    """HiGHS does not notice a full disk."""
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 16, 0))
        return file.read().rstrip().endswith((b"\nENDATA", b"\nend"))
