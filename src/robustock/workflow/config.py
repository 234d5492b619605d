"""This module finds the files and keys that describe a run.

Snakemake's `config` merges files key by key, hides duplicate keys and knows no line numbers. So
the files behind it are read again, and only what they do not explain is taken from it.
"""

import os
from pathlib import Path
from typing import Any

from robustock.workflow.command import STUDY
from robustock.workflow.internals import Snakemake

Sources = tuple[list[Path], dict[str, Any]]  # files, and the keys that replace theirs


def find_sources(snakemake: Snakemake, config: dict[str, Any], default: Path) -> Sources:
    """A module takes its `config`. Otherwise, a file that the command line names counts first."""
    given = snakemake.command_line
    # Snakemake reads a --configfile before we can, and only in UTF-8. The variable avoids that.
    named = [Path(file) for file in (os.environ.get(STUDY), *given.configfiles) if file]
    if config == given.overwrite_config or (named and not snakemake.is_in_module):
        files, overrides = named or [default], dict(given.config or {})
    elif config:
        files, overrides = _behind(config, snakemake.config_files())
    else:  # a module without a `config`
        files, overrides = [default], {}
    for key, text in snakemake.typed_config().items():
        is_number = type(overrides.get(key)) in (int, float)
        if is_number and overrides[key] == given.config[key]:
            overrides[key] = text
    return [_short(file) for file in files], overrides


def _behind(config: dict[str, Any], loaded: dict[Path, dict[str, Any]]) -> Sources:
    """A file with keys that `config` lacks belongs to the user's own workflow."""
    files = [file for file, keys in loaded.items() if keys and keys.keys() <= config.keys()]
    merged = {key: value for file in files for key, value in loaded[file].items()}
    return files, {
        key: value for key, value in config.items() if key not in merged or merged[key] != value
    }


def _short(file: Path) -> Path:
    return file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
