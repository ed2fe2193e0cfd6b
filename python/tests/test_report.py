"""`report.html` in a real browser: Chromium, found on the PATH or in $CHROMIUM."""

import base64
import hashlib
import os
import re
import shutil

import numpy as np
import pytest
from methods import ista
from playwright.sync_api import sync_playwright

import proxbench

HOSTILE = """</script><img src=x onerror="document.title='run'">&amp;'"""


@pytest.fixture(scope="module")
def browser():
    names = ["chromium", "chromium-browser", "google-chrome"]
    found = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, names)), None
    )
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-quic"])


@pytest.fixture(scope="module")
def race(tmp_path_factory):
    random = np.random.default_rng(0)
    A, b = random.standard_normal((30, 20)), random.standard_normal(30)
    best = proxbench.solve(A, b, rho=1).x
    library = proxbench.Restarted(lambda problem, k: best * (1 - 0.5**k))
    solvers = {"FISTA": "fista", HOSTILE: ista, "library": library}
    settings = {"track": "gap", "repeats": 2, "checkpoints": [], "tol": 1e-6}
    results = proxbench.bench(
        proxbench.pose(A, b, rho=1, name=HOSTILE), solvers, **settings
    )
    folder = tmp_path_factory.mktemp("race")
    results.save(folder)
    return results, folder / "report.html"


def opened(browser, file, **options):
    page = browser.new_page(viewport={"width": 1000, "height": 1500}, **options)
    page.faults = []
    page.on("console", lambda message: page.faults.append(message.text))
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    page.on(
        "request", lambda one: one.url == file.as_uri() or page.faults.append(one.url)
    )
    page.goto(file.as_uri())
    return page


def test_the_page_allows_its_own_script_alone(race):
    page = race[1].read_text(encoding="utf-8")
    (script,) = re.findall("<script>(.*?)</script>", page, re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert re.search("script-src '(.*?)'\"", page)[1] == f"sha256-{digest}"


def test_the_reader_switches_axes_and_hides_a_solver(browser, race):
    page = opened(browser, race[1])
    curves = page.locator(".canvas .curve")
    assert page.locator(".x-label").text_content() == "seconds"
    assert (curves.count(), page.locator(".band").count()) == (3, 3)
    page.select_option("[name=x]", "products")
    page.select_option("[name=y]", "gap")
    assert page.locator(".y-label").text_content() == "relative duality gap"
    assert curves.count() == 2 and "library (not counted)" in page.inner_text(".legend")
    before = curves.last.get_attribute("d")
    page.uncheck("[name=log-x]")
    assert curves.last.get_attribute("d") != before
    page.get_by_label("FISTA", exact=True).uncheck()
    assert curves.count() == 1
    page.select_option("[name=x]", "steps")
    assert curves.count() == 2
    assert page.faults == []


def test_the_pointer_reads_the_values_of_the_trace(browser, race):
    page, trace = opened(browser, race[1]), race[0].traces[HOSTILE]
    page.select_option("[name=x]", "products")
    page.select_option("[name=y]", "gap")
    page.get_by_label("FISTA", exact=True).uncheck()
    place = page.locator(".canvas .curve").evaluate("""curve => {
        const point = curve.getPointAtLength(0.3 * curve.getTotalLength());
        const { x, y } = point.matrixTransform(curve.getScreenCTM());
        return [x, y];
    }""")
    page.mouse.move(*place)
    name, products, gap = page.inner_text(".reading").splitlines()
    (line,) = trace[trace.mult == int(products.split(": ")[1])]
    assert name == HOSTILE and float(gap.split(": ")[1]) == pytest.approx(
        line.gap, rel=1e-5
    )
    page.mouse.move(0, 0)
    assert page.locator(".reading").is_hidden()


@pytest.mark.parametrize("has_scripts", [True, False])
def test_users_text_stays_text_with_and_without_scripts(browser, race, has_scripts):
    page = opened(browser, race[1], java_script_enabled=has_scripts)
    assert page.title() == page.inner_text("h1") == HOSTILE
    assert page.locator("img").count() == 0 and page.faults == []
    assert page.locator("select").count() == (2 if has_scripts else 0)
    if not has_scripts:
        titles = page.locator(".explorer svg:visible").all_text_contents()
        assert len(titles) == 4 and "relative duality gap" in titles[2]


def test_a_sweep_has_a_figure_with_bands_for_each_experiment(browser, tmp_path):
    grid = {"instance": "spear3", "rho": [1, 10], "trials": 3, "max_iter": 50}
    proxbench.batch({"experiment": grid}, "fista,ista", out=tmp_path, checkpoints=[])
    page = opened(browser, tmp_path / "report.html")
    first, second = page.locator(".explorer").all()
    first.get_by_label("ISTA", exact=True).uncheck()
    assert [one.locator(".band").count() for one in (first, second)] == [1, 2]
    assert page.faults == []
