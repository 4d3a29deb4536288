"""report.html in a real browser."""

import base64
import os
import re
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import femfat
from tests.studies import study

HOSTILE = "</script><img src=x onerror=alert(1)>$\\alpha{{7*7}}"


@pytest.fixture(scope="module")
def opened():
    """Opens a file with no network, and fails if the page asks for anything, or has anything to complain of."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")

    @contextmanager
    def page_of(path, **settings):
        with browser.new_context(offline=True, **{"viewport": {"width": 1280, "height": 720}} | settings) as context:
            page, trouble = context.new_page(), []
            page.on(
                "request", lambda asked: asked.url.startswith(("data:", path.as_uri())) or trouble.append(asked.url)
            )
            for kind in ("console", "pageerror", "dialog"):
                page.on(kind, lambda what: trouble.append(what))
            page.goto(path.as_uri())
            if settings.get("java_script_enabled", True):
                page.wait_for_selector(".viewer:not(.drawn)", state="detached")
            yield page
            assert trouble == []

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        yield page_of


@pytest.fixture(scope="module")
def link(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("link")
    return femfat.run(root / "examples" / "kaplan-link" / "study.toml", folder), folder / "report.html"


def painted(canvas):
    """Where the part is, coarsely, once the canvas is at rest."""
    canvas.page.wait_for_timeout(300)
    script = """canvas => {
        const {data, width, height} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const at = (x, y) => 4 * (Math.floor(y * height / 40) * width + Math.floor(x * width / 80));
        return Array.from({length: 40}, (_, y) => Array.from({length: 80}, (_, x) => data[at(x, y) + 1] < 250));
    }"""
    return np.array(canvas.evaluate(script))


def test_the_map_turns_when_dragged_zooms_and_reads_out_values(opened, link):
    result, path = link
    with opened(path) as page:
        viewer = page.locator("figure .viewer").first
        canvas = viewer.locator("canvas")
        canvas.hover()
        box, before = canvas.bounding_box(), painted(canvas)
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        assert 0.1 < before.mean() < 0.6 and not before[[0, -1]].any()
        page.mouse.down(), page.mouse.move(x + 120, y, steps=4), page.mouse.up()
        turned = painted(canvas)
        assert (turned != before).mean() > 0.1 and abs(turned.sum() / before.sum() - 1) > 0.02  # a shift keeps the area
        viewer.get_by_text("Whole part").click()
        assert (painted(canvas) == before).all()
        canvas.hover(), page.mouse.wheel(0, 100)
        assert painted(canvas).sum() / before.sum() == pytest.approx(1 / 1.2**2, rel=0.1)

        damage = result.parts[0].assessments[0].damage_map
        for button, spot in (("Hot spot", damage.hot_spots[0]), ("Place 2", damage.hot_spots[1])):
            viewer.get_by_text(button, exact=True).click(), canvas.hover()
            numbers = re.findall(r"-?[\d.]+", viewer.locator("output").inner_text())
            assert list(map(float, numbers[:3])) == pytest.approx(spot.at_mm, abs=0.051)
            assert list(map(float, numbers[3:])) == pytest.approx([spot.damage_per_year, spot.life_years], rel=0.005)
        viewer.get_by_text("Whole part").click(), canvas.hover()
        *at, value = map(float, re.findall(r"-?[\d.]+(?:e-\d+)?", viewer.locator("output").inner_text())[:4])
        nearest = np.linalg.norm(damage.stress_map.points - at, axis=1).argmin()
        assert value == pytest.approx(damage.damage_per_year[nearest], rel=0.005)


def test_the_first_screen_has_the_life_its_place_its_cause_and_the_warnings(opened, link):
    result, path = link
    with opened(path) as page:
        life = f"Shortest life: {result.life_years:.0f} years"
        for words in (life, "Part “link”, at (", "“frequency control” does 9", "below FE", "times the life by FE"):
            expect(page.get_by_text(words).first).to_be_in_viewport(ratio=1)


def test_each_part_has_all_its_figures_and_numbers_have_three_digits_at_most(opened, link):
    with opened(link[1]) as page:
        titles = [each.split(" in “")[0].rstrip(".") for each in page.locator("figcaption .title").all_inner_texts()]
        own = [
            "Damage map",
            *["Stress history"] * 2,
            "Rainflow matrix",
            "Spectrum on the {} curve",
            "Damage against plane angle",
        ]
        assert titles == [
            "Sketch",
            "Mesh convergence",
            *(x.format(curve) for curve in ("S-N", "strain-life") for x in own),
        ]
        assert page.locator("img").evaluate_all("all => all.every(each => each.naturalWidth > 100)")
        assert page.locator("h2").all_inner_texts()[-2:] == ["Assumptions", "Inputs and versions"]
        cells = [
            x
            for table in page.locator(".wide, .verdict").all_inner_texts()
            for x in re.sub(r"\(.*?\) mm", "", table).split()
        ]
        digits = [re.sub(r"e.*|\D", "", x) for x in cells if re.match(r"[-+]?\d", x)]
        assert len(digits) > 100 and max(len(each.strip("0")) for each in digits) == 3
        assert (
            "over 10,000 years" in page.locator("table").first.inner_text()
            and link[0].to_dict()["ranking"][1]["life_years"] > 1e6
        )


def test_it_prints_within_the_page_and_shows_its_maps_with_no_script(opened, link):
    with opened(link[1], viewport={"width": 670, "height": 1000}) as page:  # A4, less the margins
        page.emulate_media(media="print")
        expect(page.get_by_text("Checked by")).to_be_visible()
        assert page.locator("button:visible").count() == 0 and page.locator("img.still:visible").count() == 2
        assert page.evaluate("document.documentElement.scrollWidth") <= 670
    with opened(link[1], java_script_enabled=False) as page:
        assert page.locator("img.still:visible").count() == 2 and page.locator("canvas:visible").count() == 0


def test_users_text_stays_text_in_the_browser(opened, write, tmp_path):
    names = [(f'"{old}"', f"'{HOSTILE}'") for old in ("A link", "link", "run", "sn")]
    gauge = f"material = 'SAE 1045'\ngauges.'{HOSTILE}' = {{ at = [-300, 0, 30], direction = 'x', length = 6 }}"
    femfat.run(study(write, *names, ('stress = "handbook"', gauge)), tmp_path / "out")
    with opened(tmp_path / "out" / "report.html") as page:
        assert page.title() == page.locator("h1").inner_text() == HOSTILE
        assert page.locator("script").count() == 1 and page.locator('img[src="x"]').count() == 0
        assert HOSTILE in page.locator("pre").inner_text()


def test_scatter_and_a_crack_are_drawn_where_asked_for_and_axes_have_units(root, tmp_path):
    femfat.run(root / "examples" / "shaft-in-water" / "study.toml", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    drawn = {
        name: base64.b64decode(data).decode()
        for name, data in re.findall(r'alt="([^"]*)" src="data:image/svg\+xml;base64,(.*?)"', page)
    }
    labels = {
        "Scatter of life": ["Years from new", "Probability of failure (%)"],
        "Crack growth": ["Years", "Size of the crack (mm)"],
        "Rainflow matrix": ["Mean (MPa)", "Range (MPa)", "Cycles a year"],
        "Spectrum on the S-N curve": ["Cycles", "Stress range (MPa)"],
        "Stress history in “running”": ["Angle of the shaft (°)", "Normal stress (MPa)"],
    }
    assert all(f"<!-- {label} -->" in drawn[name] for name, own in labels.items() for label in own)
    assert re.search(
        r"1 in 20 of .* from new.*years left.*is critical after", page.partition("</section>")[0], re.DOTALL
    )


def test_a_map_turns_in_a_notebook(opened, lug_map, write):
    damage = femfat.assess(
        lug_map,
        femfat.Duty([femfat.Event("<i>", {"axial": [0, 500]}, {"axial": "kN"}, 1e4)]),
        femfat.StressLife(curve={"range": 210, "cycles": 2e6, "slope": 5}),
    )
    cells = [each._repr_html_() for each in (femfat.Lug(width=240, hole=120, thickness=60), lug_map, damage)]
    with opened(write("notebook.html", '<meta charset="utf-8">' + "".join(cells))) as page:
        assert page.locator("img").count() == 1 and "“<i>” does 100 %" in page.locator("body").inner_text()
        for number, unit in enumerate(("MPa", "years")):
            frame = page.frame_locator("iframe").nth(number)
            (canvas := frame.locator(".drawn canvas")).hover()
            before = painted(canvas)
            expect(frame.locator("output")).to_contain_text(unit)
            canvas.press("ArrowLeft"), canvas.press("ArrowLeft")
            assert before.any() and (painted(canvas) != before).any()
