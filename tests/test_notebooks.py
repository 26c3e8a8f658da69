"""Every notebook runs from top to bottom, with its inline tests."""

import json
import multiprocessing
import os
import sys
from pathlib import Path

import pytest

NBS = Path(__file__).parents[1] / "nbs"
NOTEBOOKS = sorted(p for p in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)
LONG = (  # these simulate, or search exhaustively
    "reproductions/",
    "book/17_",
    "book/22_",
    "guide/control_chart",
    "estimators/trimmed/",
    "estimators/gs/search",
    "inference/linearise/gs_bootstrap",
)

# Importing takes longer than most notebooks do, so where it can be, it is done once and forked.
FORKING = "forkserver" in multiprocessing.get_all_start_methods()
PROCESSES = multiprocessing.get_context("forkserver" if FORKING else "spawn")
if FORKING:
    PROCESSES.set_forkserver_preload(
        ["pytest", "nbdev.test", "matplotlib.pyplot", "scipy.stats", "formulaic", "robust_frb"]
    )


def run_here(notebook, scratch):
    from nbdev.test import test_nb

    os.environ["IPYTHONDIR"] = str(scratch / "ipython")
    with open(scratch / "output", "w") as output:
        for stream in (1, 2):
            os.dup2(output.fileno(), stream)
    passed, _ = test_nb(notebook, skip_flags=["notest"])  # those cells only print timings
    sys.exit(not (passed and __debug__))  # without __debug__, every assert was skipped


def run(notebook, scratch):
    """Run a notebook without saving it. Return whether it passed, and what it printed.

    A process of its own keeps it from pytest's warning filters, from what other notebooks left
    behind, and from the IPython profile of whoever runs the tests.
    """
    process = PROCESSES.Process(target=run_here, args=(notebook, scratch))
    process.start()
    process.join(900)
    process.kill()
    return process.exitcode == 0, (scratch / "output").read_text(errors="replace")


def case(notebook):
    name = notebook.relative_to(NBS).as_posix()
    return pytest.param(notebook, id=name, marks=[pytest.mark.long] * name.startswith(LONG))


@pytest.mark.parametrize("notebook", [case(each) for each in NOTEBOOKS])
def test_notebook_runs(notebook, tmp_path):
    before = notebook.read_bytes()
    passed, output = run(notebook, tmp_path)
    if not passed:
        pytest.fail(output, pytrace=False)
    assert notebook.read_bytes() == before


def test_a_failing_cell_fails_its_notebook(tmp_path):
    cell = {"cell_type": "code", "id": "a", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [cell | {"source": "assert 1 == 2, 'wrong ' + 'number'"}]
    notebook = tmp_path / "broken.ipynb"
    notebook.write_text(json.dumps({"cells": cells, "metadata": {}, "nbformat": 4}))
    passed, output = run(notebook, tmp_path)
    assert not passed and "wrong number" in output


def without_their_pictures(cells):
    return [
        cell["source"][0]
        for cell in cells
        if any(line.startswith("#| fig-cap:") for line in cell["source"])
        and not any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))
    ]


def test_every_caption_has_its_picture_stored():
    """The site shows stored outputs, so `make outputs` must have run."""
    pages = {path: json.loads(path.read_text(encoding="utf-8"))["cells"] for path in NOTEBOOKS}
    assert [path for path, cells in pages.items() if without_their_pictures(cells)] == []
    assert without_their_pictures([{"source": ['#| fig-cap: "A line."'], "outputs": []}])
