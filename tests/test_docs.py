import re

import pytest
from samples import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
]
TRANSCRIPTS = re.findall(r"```console\n\$ invopt (.*?)\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("code", EXAMPLES)
def test_each_python_example_runs_and_prints_an_answer(code, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(code, {})
    printed = capsys.readouterr().out
    assert printed.strip()
    assert "None" not in printed


@pytest.mark.parametrize(("command", "shown"), TRANSCRIPTS, ids=[command.split()[0] for command, _ in TRANSCRIPTS])
def test_the_readme_shows_what_its_commands_print(cli, monkeypatch, command, shown):
    monkeypatch.chdir(ROOT)
    assert cli(*command.split()).out.split()[: len(shown.split())] == shown.split()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
