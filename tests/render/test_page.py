"""The report in a real browser."""

import shutil

import pytest

import rpgt
from rpgt.notation.document import Document, Paragraph, Section
from rpgt.notation.parser import parse
from rpgt.render.documents.page import as_page
from tests.render.test_drawing import HOSTILE, hostile_diagram

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="the report's browser tests need Chromium on the path")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=["--disable-background-networking"])


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return rpgt.report("four-units-degradation", tmp_path_factory.mktemp("report") / "report.html")


def opened(browser, path, width=1300):
    page = browser.new_context(viewport={"width": width, "height": 800}, offline=True).new_page()
    events = []
    page.on("request", lambda request: events.append(request.url) if not request.url.startswith("data:") else None)
    page.on("pageerror", events.append)
    page.on("dialog", events.append)
    page.goto(path.as_uri())
    assert events == [path.as_uri()]
    return page


def lit(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return sorted(page.eval_on_selector_all("figure .lit", "all => all.map(e => e.id)"))


def test_pointing_and_focusing_light_the_diagram(browser, report):
    page = opened(browser, report)
    assert page.evaluate("document.fonts.ready.then(fonts => [...fonts].map(font => font.status))") == ["loaded"]
    path = page.locator("math [data-lights]").filter(has_text="(3,4,0)").last
    expected = ["arrow11", "arrow15", "state0", "state3", "state4"]
    path.scroll_into_view_if_needed()
    assert lit(page) == []
    path.hover()
    assert lit(page) == expected
    page.locator("h1").hover()
    assert lit(page) == []
    path.focus()
    assert lit(page) == expected
    page.locator(".equation").filter(has_text="(3,4,0,1,2)").first.focus()
    assert {"state1", "state2"} <= set(lit(page))


@pytest.mark.parametrize("width", [1300, 375])
def test_the_diagram_stays_in_view_and_nothing_runs_off_the_side(browser, report, width):
    page = opened(browser, report, width)
    page.locator("#section9").scroll_into_view_if_needed()
    box = page.locator("figure svg").bounding_box()
    assert 0 <= box["y"] < box["y"] + box["height"] <= 800
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_in_print_no_formula_is_cut_off(browser, report):
    page = opened(browser, report, 660)
    page.emulate_media(media="print")
    assert (
        page.evaluate("Math.max(...[...document.querySelectorAll('math')].map(e => e.getBoundingClientRect().right))")
        <= 660
    )


def test_names_stay_text(browser, tmp_path):
    diagram = hostile_diagram()
    with pytest.warns(rpgt.RpgtWarning, match="no state is busy"):
        path = rpgt.report(diagram, tmp_path / "hostile.html")
    page = opened(browser, path)
    assert page.title() == page.locator("h1").inner_text() == diagram.title
    assert page.locator("script").count() == 1
    assert set(HOSTILE) <= set(page.locator("td").all_inner_texts())


@pytest.mark.parametrize(("lead", "width"), [("(z + 1)", 1300), ("2z", 375)])
def test_a_short_factor_stands_level_with_the_start_of_a_long_one(browser, tmp_path, lead, width):
    line = (parse(f"{lead}*(z + {' + '.join(f'(a/(b + {n}))^(5/2)' for n in range(1, 7))})"),)
    (tmp_path / "page.html").write_text(as_page(Document("", "", (Section("", (Paragraph(line),)),)), None), "utf-8")
    page = opened(browser, tmp_path / "page.html", width)
    first, second = (z.bounding_box()["y"] for z in page.locator("mi").filter(has_text="z").all())
    assert first == pytest.approx(second, abs=1)
    pieces = page.locator("main math").all_text_contents()
    assert ")" not in pieces
    assert "".join(pieces).count("(") == "".join(pieces).count(")")
