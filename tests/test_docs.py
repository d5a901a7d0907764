"""The examples in the README and the docs, run in order in an empty folder."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import rpgt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^(```+)(\w*) ?([^\n]*)\n(.*?)^\1$", re.MULTILINE | re.DOTALL)
EXAMPLES = [page for page in PAGES if re.search("^```(console|python|yaml)", page.read_text("utf-8"), re.MULTILINE)]


def check_console(text, cli):
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text.replace("\\\n", ""), re.MULTILINE):
        program, *arguments = shlex.split(command)
        run = cli(*arguments)
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        shown = (run.out + run.err, run.err + run.out, run.out)
        assert program == "rpgt"
        assert any(doctest.OutputChecker().check_output(expected, out, flags) for out in shown), (command, shown[0])


def check_python(text, names):
    if ">>>" not in text:
        exec(text, names)
        return
    test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
    names.update(test.globs)


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: page.name)
def test_examples(page, cli):
    names = {}
    for _, kind, file, text in FENCE.findall(page.read_text("utf-8")):
        named = re.match(r"# (\S+\.yaml)\n", text)
        if file := file or (named and named[1]):
            Path(file).write_text(text, "utf-8")
        if kind == "yaml":
            assert (rpgt.load(file) if file else rpgt.loads(text)).states
        elif kind == "console":
            check_console(text, cli)
        elif kind == "python":
            check_python(text, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\(([^):#]+)[)#]", FENCE.sub("", page.read_text("utf-8")))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == ["index.md"]  # the site's home
