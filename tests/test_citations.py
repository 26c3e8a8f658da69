"""Every citation in the notebooks is linked to its entry in the bibliography."""

import json
import re
from pathlib import Path

import pytest
from site_citations import KEPT, PAGE, linked, works

NBS = Path(__file__).parents[1] / "nbs"
# These pages give full references of their own.
EXEMPT = {PAGE, "datasets.ipynb"}


def prose(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def unlinked(text):
    """Names with a year that are left over, and first authors cut off from their link."""
    text = re.sub(r"\[[^\]]*\]\([^)]*\)\{\.cited\}", "\0", linked(text))
    text = re.sub(KEPT, "", text, flags=re.S | re.M)
    left = r"(?:[A-Z][\w-]+|al\.)(?:'s?)?,?\s\(?(?:19|20)\d\d[),;]"
    return re.findall(rf"{left}|[A-Z][a-z]+\sand\s\0", text)


def test_every_cited_work_is_in_the_bibliography():
    pages = {p.relative_to(NBS).as_posix(): p for p in NBS.rglob("*.ipynb")}
    found = {name: unlinked(prose(path)) for name, path in pages.items() if name not in EXEMPT}
    assert {name: left for name, left in found.items() if left} == {}


@pytest.mark.parametrize("text", ["See Huber (2064).", "Tukey and Huber (1964)"])
def test_a_work_that_is_not_is_found(text):
    assert unlinked(text)


def test_every_entry_has_an_anchor_of_its_own():
    page = linked(prose(NBS / PAGE))
    entries = re.findall(r"^- .*", page, flags=re.M)
    assert [entry for entry in entries if not entry.endswith("}")] == []
    assert len({work.anchor for work in works()}) == len(entries)


@pytest.mark.parametrize(
    ("text", "anchor"),
    [
        ("Huber (1964)", "huber-1964"),
        ("(Van Aelst and\nWillems 2013, section 4)", "van-aelst-willems-2013"),
        ("Roelant et al. (2009)", "roelant-van-aelst-croux-2009"),
        ("Künsch's (1989) blocks", "kunsch-1989"),
    ],
)
def test_a_citation_is_linked(text, anchor):
    assert f"{PAGE}#{anchor})" in linked(text)


@pytest.mark.parametrize("text", ["`Huber (1964)`", "[Huber (1964)](a.ipynb)", "## Huber (1964)"])
def test_code_links_and_headings_are_left_alone(text):
    assert linked(text) == text


def test_the_five_sources_are_five():
    text = prose(NBS / PAGE)
    assert text.partition("## Other works")[0].count("\n- ") == 5
