"""The rules that hold the project together. Each check is also run on a case that breaks it."""

import ast
import glob
import inspect
import json
import re
import subprocess
import sys
from configparser import ConfigParser
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType

import pytest
import yaml

import robust_frb as rf
import robust_frb.sklearn

ROOT = Path(__file__).parents[1]

# A sub-package may import from itself and from lower floors. `__init__.py` is above them all.
FLOORS = {
    "errors": 0,
    "core": 1,
    "data": 2,
    "datasets": 2,
    "estimators": 2,
    "report": 2,
    "theory": 3,
    "inference": 3,
    "fitting": 4,
    "results": 5,
    "partitioned": 5,
    "models": 6,
    "simulate": 7,
    "sklearn": 7,
}
TOP = 8
ARRAYS_ONLY = {"errors", "core", "estimators", "inference", "theory"}
WITHOUT_FRAMES = {"fitting"}  # it reads a design, but makes and takes no frames
FRAMES = ("pandas", "formulaic", "robust_frb.report")
BRINGS_PANDAS = ("pandas", "formulaic", "robust_frb.data", "robust_frb.report")
DEVELOPMENT_ONLY = ("nbdev", "fastcore", "execnb")
SLOW_TO_IMPORT = (
    "matplotlib",
    "formulaic",
    "scipy.optimize",
    "scipy.stats",
    "joblib",
    "sklearn",
    "dask",
)


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def files(folder, pattern):
    """Paths under `folder`, relative to it, without Jupyter's checkpoints."""
    found = (path.relative_to(folder) for path in folder.rglob(pattern))
    return sorted(path for path in found if ".ipynb_checkpoints" not in path.parts)


def unpaired(root):
    """Modules and exporting notebooks that have no counterpart at the same path or in the book."""
    modules = {
        ".".join(path.with_suffix("").parts)
        for path in files(root / "robust_frb", "*.py")
        if path.name not in ("__init__.py", "_modidx.py")
    }
    exported, misplaced = set(), set()
    for path in files(root / "nbs", "*.ipynb"):
        cells = json.loads((root / "nbs" / path).read_text(encoding="utf-8"))["cells"]
        code = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "code")
        for name in re.findall(r"^#\s*\|\s*default_exp:?\s+(\S+)", code, flags=re.M):
            is_placed = path.parts[0] == "book" or name == ".".join(path.with_suffix("").parts)
            (exported if is_placed and name not in exported else misplaced).add(name)
    return sorted((modules ^ exported) | misplaced)


def test_every_module_has_its_notebook():
    assert unpaired(ROOT) == []


def test_a_stray_module_or_notebook_is_found(tmp_path):
    for name, target in [("kept", "kept"), ("new", "new"), ("moved", "elsewhere")]:
        cell = {"cell_type": "code", "source": [f"#| default_exp core.{target}"]}
        write(tmp_path / f"nbs/core/{name}.ipynb", json.dumps({"cells": [cell]}))
    for name in ("__init__", "kept", "left_behind", "elsewhere"):
        write(tmp_path / f"robust_frb/core/{name}.py")
    assert unpaired(tmp_path) == ["core.elsewhere", "core.left_behind", "core.new"]


def declared_version(root):
    settings = ConfigParser()
    settings.read(root / "settings.ini", encoding="utf-8")
    return settings["DEFAULT"]["version"]


def test_version_is_that_of_settings_ini():
    assert rf.__version__ == declared_version(ROOT)


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == rf.__version__


def test_another_version_is_found(tmp_path):
    write(tmp_path / "settings.ini", f"[DEFAULT]\nversion = {rf.__version__}.post1")
    assert rf.__version__ != declared_version(tmp_path)


def imported_names(source, package):
    """The absolute name of all that `source` imports, also inside functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call):
            call = re.match(r"[\w.]*(?:import_module|__import__)\('([\w.]+)'", ast.unparse(node))
            if call:
                yield resolve_name(call[1], package)


def is_within(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def import_faults(root):
    faults = []
    for path in files(root / "robust_frb", "*.py"):
        own = (
            None
            if path.name in ("__init__.py", "_modidx.py") and len(path.parts) == 1
            else path.with_suffix("").parts[0]
        )
        if own and own not in FLOORS:
            faults.append(f"{path}: give {own} a floor")
            continue
        source = (root / "robust_frb" / path).read_text(encoding="utf-8")
        for name in imported_names(source, ".".join(["robust_frb", *path.parts[:-1]])):
            top, other, *_ = [*name.split("."), ""]
            leaves_own = top == "robust_frb" and other != own
            if is_within(name, DEVELOPMENT_ONLY):
                faults.append(f"{path}: {name} is a development tool")
            elif (own in ARRAYS_ONLY and is_within(name, BRINGS_PANDAS)) or (
                own in WITHOUT_FRAMES and is_within(name, FRAMES)
            ):
                faults.append(f"{path}: {name} brings in pandas")
            elif own and leaves_own and FLOORS.get(other, TOP) >= FLOORS[own]:
                faults.append(f"{path}: {name} is not on a lower floor")
    return faults


def test_imports_only_point_down():
    assert import_faults(ROOT) == []


@pytest.mark.parametrize(
    ("package", "source", "fault"),
    [
        ("core", "from ..estimators.search.starts import draw", "not on a lower floor"),
        ("core", "import robust_frb as rf", "not on a lower floor"),
        ("data", "from robust_frb import estimators", "not on a lower floor"),
        ("report", "def f():\n    from ..models import regression", "not on a lower floor"),
        ("report", "importlib.import_module('robust_frb.models')", "not on a lower floor"),
        ("estimators", "def f():\n    import pandas as pd", "brings in pandas"),
        ("inference", "from ..data.design import Design", "brings in pandas"),
        ("fitting/methods", "import pandas as pd", "brings in pandas"),
        ("fitting/methods", "from ...results import labels", "not on a lower floor"),
        ("results", "from ..models.pca import pca", "not on a lower floor"),
        ("models", "from fastcore.basics import patch", "development tool"),
        ("extras", "", "give extras a floor"),
    ],
)
def test_wrong_imports_are_found(tmp_path, package, source, fault):
    write(tmp_path / "robust_frb/inference/fine.py", "from ..core import rho\nfrom . import bca")
    write(tmp_path / f"robust_frb/{package}/wrong.py", source)
    (found,) = import_faults(tmp_path)
    assert fault in found


def heavy_modules_after(statement):
    code = f"{statement}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    return [name for name in DEVELOPMENT_ONLY + SLOW_TO_IMPORT if name in loaded]


def test_the_package_loads_nothing_heavy():
    assert heavy_modules_after("import robust_frb") == []


def test_a_heavy_module_is_found():
    assert heavy_modules_after("import robust_frb, scipy.optimize") == ["scipy.optimize"]


def without_examples(module):
    """Public names whose own docstring has no example. A module stands for its public names."""
    missing = []
    for name in module.__all__:
        value = getattr(module, name)
        if isinstance(value, ModuleType):
            missing += [f"{name}.{inner}" for inner in without_examples(value)]
        elif callable(value):
            docstring = inspect.cleandoc(value.__doc__ or "")
            if not re.search(r"^Examples\n-+\n.*>>> ", docstring, flags=re.M | re.S):
                missing.append(name)
    return missing


def test_every_public_name_has_an_example():
    assert rf.__all__ and without_examples(rf) + without_examples(rf.sklearn) == []


def test_a_missing_example_is_found():
    def shown():
        """Do it.

        Examples
        --------
        >>> shown()
        """

    def bare():
        """Do it. Examples are left to the reader."""

    inner, outer = ModuleType("inner"), ModuleType("outer")
    vars(inner).update(bare=bare, __all__=["bare"])
    vars(outer).update(shown=shown, bare=bare, inner=inner, __all__=["shown", "bare", "inner"])
    assert without_examples(outer) == ["bare", "inner.bare"]


def sidebar_entries(item):
    """Patterns for the pages of a sidebar. Quarto expands an `auto` folder, but no plain entry."""
    if isinstance(item, str):
        return [glob.escape(item)]
    if isinstance(item, dict):
        if "auto" in item:
            return [f"{item['auto']}/**/*.ipynb"]
        item = [item[key] for key in ("href", "contents") if key in item]
    return [entry for part in item for entry in sidebar_entries(part)]


def sidebar_faults(nbs):
    config = yaml.safe_load((nbs / "_quarto.yml").read_text(encoding="utf-8"))
    matches = {e: set(nbs.glob(e)) for e in sidebar_entries(config["website"]["sidebar"])}
    listed = set().union(*matches.values())
    return [f"{entry} matches nothing" for entry, found in matches.items() if not found] + [
        f"{p.as_posix()} is not in the sidebar"
        for p in files(nbs, "*.ipynb")
        if nbs / p not in listed
    ]


def test_every_notebook_is_in_the_sidebar():
    assert sidebar_faults(ROOT / "nbs") == []


def test_a_gap_in_the_sidebar_is_found(tmp_path):
    contents = [{"href": "gone.ipynb"}, {"auto": "guide"}, "core/*.ipynb"]
    write(
        tmp_path / "_quarto.yml", yaml.safe_dump({"website": {"sidebar": {"contents": contents}}})
    )
    write(tmp_path / "guide/listed.ipynb")
    write(tmp_path / "core/forgotten.ipynb")
    assert sidebar_faults(tmp_path) == [
        "gone.ipynb matches nothing",
        "core/[*].ipynb matches nothing",
        "core/forgotten.ipynb is not in the sidebar",
    ]


def with_stored_stderr(nbs):
    return [
        p.as_posix()
        for p in files(nbs, "*.ipynb")
        for cell in json.loads((nbs / p).read_text(encoding="utf-8"))["cells"]
        if any(output.get("name") == "stderr" for output in cell.get("outputs", []))
    ]


def test_no_page_shows_a_raw_warning():
    advice = "If it is the notice that kernels are compiling, run `make outputs` on it again."
    assert with_stored_stderr(ROOT / "nbs") == [], advice


def test_a_raw_warning_is_found(tmp_path):
    for name in ("stdout", "stderr"):
        write(tmp_path / f"{name}.ipynb", json.dumps({"cells": [{"outputs": [{"name": name}]}]}))
    assert with_stored_stderr(tmp_path) == ["stderr.ipynb"]
