"""The manual is current, its links lead somewhere, and the README's commands work as written."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("generator", ["commands", "plant_file"])
def test_a_generated_page_is_current(generator):
    made = runpy.run_path(str(ROOT / "docs/generate" / f"{generator}.py"))
    assert made["PAGE"].read_text(encoding="utf-8") == made["page"](), "run make docs"


def test_every_link_leads_somewhere_and_every_page_is_linked():
    broken, linked = [], set()
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            target = (page.parent / file).resolve() if file else page
            linked.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []
    assert set(PAGES[1:]) - linked == set()


def test_the_readmes_commands_work(fluewatch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").symlink_to(ROOT / "config")
    lines = re.findall(
        r"^fluewatch (.*)", PAGES[0].read_text(encoding="utf-8").replace("\\\n", ""), re.MULTILINE
    )
    assert len(lines) >= 5
    for line in lines:
        command, _, file = line.partition(" > ")
        outcome = fluewatch(*shlex.split(command))
        assert outcome.status == 0, f"{line}: {outcome.err}"
        if file:
            (tmp_path / file).write_text(outcome.out, encoding="utf-8")
