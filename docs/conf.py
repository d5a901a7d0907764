"""How Sphinx builds the site from these Markdown pages, the README and the docstrings."""

from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

project = html_title = "rpgt"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
smartquotes = False  # they would turn the two hyphens of a flag into a dash

default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_ivar = True
napoleon_use_param = False


def put_in_readme(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the README the home page, above that page's table of contents."""
    if page == "index":
        readme = (Path(app.srcdir).parent / "README.md").read_text("utf-8")
        source[0] = readme.replace("](docs/", "](") + "\n" + source[0][source[0].index("```{toctree}") :]


def hide_constructor(
    app: Sphinx, kind: str, name: str, thing: object, options: object, signature: str, returns: str
) -> tuple[str, None] | None:
    """Show a class without the arguments of its constructor, which are not public."""
    return ("", None) if signature and kind in ("class", "exception") else None


def setup(app: Sphinx) -> None:
    """Connect the two hooks, and name the languages of examples that are shown as plain text."""
    app.connect("source-read", put_in_readme)
    app.connect("autodoc-process-signature", hide_constructor)
    for language in ("csv", "mermaid"):
        app.add_lexer(language, TextLexer)
