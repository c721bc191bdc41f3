"""The site as a reader meets it, in headless Chromium."""

import re
from pathlib import Path

import pytest
import yaml
from playwright.sync_api import expect

from helpers import ROOT, tapewire_cli

MARKUP = Path(__file__).with_name("markup.yaml")
BINARY, STEP = "protocols/szse_binary/index.html", "protocols/szse_step/index.html"
RESULTS = ".md-search-result__item"
expect.set_options(timeout=30_000)


def built(folder, *specs):
    result = tapewire_cli("site", *specs, "--out", folder / "site", cwd=ROOT)
    assert result.returncode == 0, result.stderr.decode()
    return folder / "site"


@pytest.fixture(scope="module")
def manual(tmp_path_factory):
    return built(tmp_path_factory.mktemp("manual"))


def search(page, query):
    box = page.locator(".md-search__input")
    box.click()
    box.fill(query)
    box.press("End")  # the theme listens for keys
    expect(page.locator(RESULTS).first).to_be_visible()
    return page.locator(RESULTS)


@pytest.mark.parametrize(
    ("start", "query", "path", "text"),
    [
        ("index.html", "300192", "szse_binary/messages/order.html", "Order 300192"),
        ("index.html", "昨收价", "/messages/s\\w+.html", "昨收价"),
        (BINARY, "昨收价", "szse_binary/messages/snapshot.html", "昨收价"),
        (STEP, "昨收价", "szse_step/templates/snapshot.html", "昨收价"),
        (BINARY, "PrevClosePx", "szse_binary/messages/snapshot.html", "prev_close_px"),
        ("index.html", "m_total_bid_weighted_avg_price", "emq_lv2/messages/", "total_bid"),
        ("index.html", "减昨收价", "codes.html", "最近价减昨收价"),
        ("index.html", "可转债的昨收价", "szse_binary/messages/snapshot.html", "昨收价"),
        ("index.html", "order transact_time 300192", "szse_binary/messages/order.html", "i64"),
        ("index.html", "tutorial", "tutorial.html", "empty spec"),
    ],
)
def test_the_first_result_is_the_right_page(manual, visit, start, query, path, text):
    page = visit(manual, start)
    search(page, query).first.locator("a").first.click()
    expect(page).to_have_url(re.compile(path))
    expect(page.locator("article.md-content__inner")).to_contain_text(text)


def test_a_chinese_term_is_found_inside_longer_text(manual, visit):
    page = visit(manual, BINARY)
    search(page, "昨收价 MDEntryType")
    expect(page.locator(RESULTS, has_text="最近价减昨收价").first).to_be_attached()


def test_search_works_straight_from_the_disk(manual, browser):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((manual / "index.html").as_uri())
        search(page, "300192").first.locator("a").first.click()
        expect(page.locator("article.md-content__inner h1")).to_contain_text("Order 300192")


def test_every_page_is_in_the_navigation_and_loads_nothing_from_elsewhere(manual):
    pages = {
        path.relative_to(ROOT / "docs").with_suffix(".html") for path in ROOT.glob("docs/**/*.md")
    }
    for path in pages:
        html = (manual / path).read_text(encoding="utf-8")
        assert "md-tabs__item--active" in html, path
        assert not re.search(r'<(?:script|link|img)[^>]+(?:src|href)="(?:https?:)?//', html), path


@pytest.mark.parametrize("width", [360, 1280])
def test_no_table_or_picture_runs_off_the_screen(manual, visit, width):
    page = visit(manual, viewport={"width": width, "height": 800})
    for path in (
        "index.html",
        "szse_binary/index.html",
        "szse_binary/codes.html",
        "szse_binary/messages/bond_snapshot.html",
        "szse_binary_2014/changes.html",
        "szse_step/templates/snapshot.html",
        "emq_lv2/messages/sze_bond_snap.html",
    ):
        page.goto(f"protocols/{path}")
        hidden = page.eval_on_selector_all(
            "html, article .md-typeset__scrollwrap",
            "all => Math.max(...all.map(one => one.scrollWidth - one.clientWidth))",
        )
        assert hidden <= 1, path


def test_the_colours_follow_the_system(manual, visit):
    def brightness(scheme):
        body = visit(manual, color_scheme=scheme).locator("body")
        colour = body.evaluate("body => getComputedStyle(body).backgroundColor")
        return int(re.search(r"\d+", colour)[0])

    assert brightness("dark") < 64 < 192 < brightness("light")


def test_markup_in_a_spec_stays_text(tmp_path, visit):
    spec = yaml.safe_load(MARKUP.read_text(encoding="utf-8"))
    text = " ".join(spec["title"].split())
    child = tmp_path / "child.yaml"
    child.write_text("protocol: child\nextends: markup\nenums: {Mark: {drop: ['```', '{{ 1 }}']}}")
    (tmp_path / "markup.yaml").write_bytes(MARKUP.read_bytes())
    page = visit(built(tmp_path, child))
    article = page.locator("article.md-content__inner")
    injected = page.locator("body :is(b, i, u, em, hr, del, img, blockquote), article script")
    for path, shown in {
        "index.html": [text, "<b>1</b> #"],
        "markup/index.html": [text, "<i>`|*_", *spec["evidence"][1:]],
        "markup/codes.html": [text, "<b>|`*", "```", "{{ 1 }}"],
        "markup/messages/index_.html": [text, "<i>`|*_", "</code>", "<u>_a_", r"\n```\n<hr>"],
        "child/changes.html": [text, "```", "{{ 1 }}"],
    }.items():
        page.goto(path)
        for one in shown:
            expect(article).to_contain_text(one)
        expect(injected).to_have_count(0)
        assert page.title() != "ran"
    for query in ("onerror", "<i>`|*_"):
        expect(search(page, query).filter(has_text=query).first).to_be_attached()
        expect(injected).to_have_count(0)
    page.goto("markup/messages/index_.html?h=onerror")  # as a result's link marks its term
    expect(page.locator("article mark").first).to_be_visible()
    expect(injected).to_have_count(0)
