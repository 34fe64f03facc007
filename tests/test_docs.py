import re
from pathlib import Path

import pytest

from wmnplan.radio.radio_file import SETTINGS, read_radio

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_examples_of_the_api_run(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL):
        exec(example, {})
    assert "proven best" in capsys.readouterr().out


def test_the_checks_end_in_the_readmes_test_command():
    start, test = re.findall(r"```sh\n(.*)\n```", (ROOT / "README.md").read_text("utf-8"))[:2]
    assert start.endswith(" wmnplan") and start.startswith("python3 -m venv")
    assert (ROOT / ".ci/run").read_text("utf-8").splitlines()[-1] == test


def test_the_radio_page_names_every_setting_and_its_example_is_valid():
    text = (ROOT / "docs/radio.md").read_text("utf-8")
    assert [name for name in SETTINGS if not re.search(rf"`\[?{name}\]?`", text)] == []
    example = re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1]
    assert read_radio(example.encode(), "example.toml").client.antenna_dbi == 23
