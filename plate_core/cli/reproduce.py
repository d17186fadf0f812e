"""`plate-core reproduce`: run notebooks, and publish their results only if all succeed."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import jupytext
import nbformat
from nbformat import NotebookNode

from plate_core.cli import execution, pages, parameters, shelf
from plate_core.results.files import atomically


def _protect(out: Path, notebooks: dict[str, NotebookNode], changed: bool) -> None:
    """Refuse, before any work, to write over something that cannot be made again."""
    if out.exists() and not out.is_dir():
        raise ValueError(f"--out {out} is a file; name a folder.")
    holds_sources = any(out.glob("[0-9][0-9]_*.py"))
    beside_figures = (out / "figures").resolve().parent  # through any link
    in_checkout = any(beside_figures.glob("notebooks/[0-9][0-9]_*.py"))
    if holds_sources or (changed and in_checkout):
        raise ValueError(f"--out {out} would overwrite committed files; name another folder.")
    for name, notebook in notebooks.items():
        if (path := out / f"{name}.ipynb").exists():
            try:
                there = nbformat.read(path, 4)
                unedited = (there.metadata.get("plate_core_digest"), shelf.digest(notebook))
                safe = shelf.digest(there) in unedited
            except (ValueError, nbformat.ValidationError):
                safe = False
            if not safe:
                raise ValueError(f"{path} has been edited; move it away, or name another --out.")


def _write(path: Path, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    if not path.exists() or path.read_bytes() != data:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomically(path) as scratch:
            scratch.write_bytes(data)


def _report_warnings(name: str, notebook: NotebookNode) -> None:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            for line in output.text.splitlines() if output.get("name") == "stderr" else []:
                if "PlateWarning: " in line:
                    print(f"warning in {name}: {line.split('PlateWarning: ')[1]}", file=sys.stderr)


def reproduce(
    out: Path, words: list[str], given: dict[str, Any], jobs: int, timeout: int, update: bool
) -> None:
    if update and (given or not shelf.IN_CHECKOUT):
        raise ValueError("--update-checkout needs a clone and the notebooks' own parameters.")
    notebooks = {name: shelf.read(name) for name in map(shelf.resolve, words or shelf.names())}
    chosen = parameters.distribute(given, notebooks)
    _protect(out, notebooks, bool(given))
    out.mkdir(parents=True, exist_ok=True)
    print(
        f"Running {len(notebooks)} notebook(s), {min(jobs, len(notebooks))} at a time", flush=True
    )
    with TemporaryDirectory(prefix="plate-core-", ignore_cleanup_errors=True) as stage:
        executed = execution.execute(notebooks, chosen, Path(stage), jobs, timeout)
        figures = {path.name: path.read_bytes() for path in Path(stage, "figures").iterdir()}

    files: dict[Path, str | bytes] = {out / "figures" / n: data for n, data in figures.items()}
    if update:
        files |= {shelf.FOLDER.parent / "figures" / n: data for n, data in figures.items()}
    present = {*executed, *(name for name in shelf.names() if (out / f"{name}.html").exists())}
    for name, notebook in executed.items():
        _report_warnings(name, notebook)
        if update:
            script = shelf.FOLDER / f"{name}.py"
            files[script.with_suffix(".ipynb")] = nbformat.writes(notebook) + "\n"
            if shelf.digest(jupytext.read(script)) != shelf.digest(notebook):
                files[script] = jupytext.writes(notebook, "py:percent")
        del notebook.metadata["jupytext"]  # these copies have no script beside them
        notebook.metadata["plate_core_digest"] = shelf.digest(notebook)
        files[out / f"{name}.ipynb"] = nbformat.writes(notebook) + "\n"
        files[out / f"{name}.html"] = pages.page(name, notebook, present)
    files[out / "index.html"] = pages.index(present)
    for path, content in files.items():
        _write(path, content)
    (out / "figures").mkdir(exist_ok=True)
    print(f"Wrote {len(figures)} figure(s) to {out / 'figures'}; open {out / 'index.html'}")
