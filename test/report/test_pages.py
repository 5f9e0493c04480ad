"""The reports in headless Chromium."""

import csv
import io
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from support.expectations import summary
from support.scenes import IDEAL_HIGHWAY

from isac_ros.cli import main
from isac_ros.evaluation.charts import Chart
from isac_ros.evaluation.history import FILE_NAME, History
from isac_ros.evaluation.observation import Observation, StationView
from isac_ros.evaluation.report.study import write_study_report
from isac_ros.frames import DelayDoppler
from isac_ros.scenario import Scenario

MARKUP = "</script><img src=x onerror=alert(1)><b>&amp;%{x}"
FORMULA = '=HYPERLINK("x")'
QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
STATIONS = (
    "stations=[{position: [-40, -12, 6], max_range: 70}, {position: [40, -12, 6], max_range: 70}]"
)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET.split())


@contextmanager
def opened(browser, path):
    """A page that must log nothing, and ask for nothing but itself."""
    page, noise, requests = browser.new_page(viewport={"width": 1280, "height": 900}), [], []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type == "error" and noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    yield page
    assert not noise and requests == [path.as_uri()]
    assert page.locator("img").count() == 0
    page.close()


def saved(page, card):
    with page.expect_download() as download:
        card.get_by_role("button", name="CSV").click()
    return list(csv.reader(io.StringIO(download.value.path().read_text("utf-8-sig"))))


def pixels(page, canvas="overview"):
    return page.evaluate(f"document.getElementById('{canvas}').toDataURL()")


def assert_each_layer_shows(page, boxes):
    """Returns the pictures, each with one layer hidden."""
    pictures = {pixels(page)}
    for box in boxes:
        box.uncheck()
        assert pixels(page) not in pictures, box.get_attribute("name")
        pictures.add(pixels(page))
        box.check()
    return pictures


def test_a_street_shows_its_bodies_antennas_shadows_and_buildings(browser, tmp_path):
    house = "buildings=[{outline: [[10, -9], [20, -9], [20, -6], [10, -6]]}]"
    words = ["both_sides", "duration=0.5", house, "--out", str(tmp_path)]
    assert main(["simulate", *words]) == main(["report", str(tmp_path)]) == 0
    with opened(browser, tmp_path / "report.html") as page:
        page.wait_for_selector("body.ready")
        page.fill("#time", "2")
        layers = ("bodies", "antennas", "shadows", "buildings")
        assert_each_layer_shows(page, [page.locator(f"#layers [name={each}]") for each in layers])


def test_a_users_error_is_that_of_its_antenna(browser, tmp_path):
    (tmp_path / "car.csv").write_text("time,id,x,y\n0,a,-20,0\n1,a,-10,0\n2,a,0,0\n")
    words = [f"world.file={tmp_path / 'car.csv'}", "channel.antennas=[{place: [2, 0, 1.7]}]"]
    assert main(["simulate", "highway", *words, "--out", str(tmp_path)]) == 0
    assert main(["report", str(tmp_path)]) == 0
    with opened(browser, tmp_path / "report.html") as page:
        page.wait_for_selector("body.ready")
        rows = saved(page, page.locator(".chart", has_text="Position error of a"))
        errors = [float(row[2]) for row in rows if row[0] == "true" and row[2]]
        assert len(errors) > 15 and np.median(errors) < 0.7  # From the car's middle it is 2 m.


def test_a_run_plays_and_its_ids_stay_text(browser, tmp_path):
    with (tmp_path / "cars.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(("time", "id", "x", "y"))
        for step in range(41):
            rows.writerow((step / 10, MARKUP, -45 + 2.5 * step, 0))
            rows.writerow((step / 10, FORMULA, 60 - step, 4))
    words = [f"world.file={tmp_path / 'cars.csv'}", STATIONS, "--out", str(tmp_path)]
    assert main(["simulate", *IDEAL_HIGHWAY, *words]) == main(["report", str(tmp_path)]) == 0
    figures = summary(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        page.wait_for_selector("body.ready")
        assert f"{figures['rate_fraction']:.2%}" in page.inner_text(".tiles")
        assert set(page.locator("#user option").all_text_contents()) == {MARKUP, FORMULA}
        assert page.locator("#ticks i").count() == figures["handovers"] == 1
        assert page.locator(".plot .scatterlayer").count() == 9

        page.locator("#events tr", has_text="handover").click()
        assert page.inner_text("#user-charts h2") == f"Rate of {MARKUP}"
        assert page.inner_text("#facts").startswith("rsu1")
        pictures = assert_each_layer_shows(page, page.locator("#layers input").all())

        page.fill("#time", "5")
        assert page.inner_text("#clock") == "0.5 s" and pixels(page) not in pictures
        page.select_option("#speed", "4")
        page.click("#play")
        page.locator("#clock", has_text="4.0 s").wait_for()

        assert {row[1] for row in saved(page, page.locator("#events"))[1:]} == {
            MARKUP,
            f"'{FORMULA}",
        }
        modes = saved(page, page.locator(".chart", has_text="Mode probabilities"))
        assert sum(float(row[2]) for row in modes if row[1] == "2") == pytest.approx(1, abs=2e-3)


def test_a_delay_doppler_map_shows_its_echo_where_it_was(browser, tmp_path):
    power = np.zeros((100, 400), np.float32)
    power[80, 100] = 30
    axes = {"range": np.linspace(0, 200, 400), "range_rate": np.linspace(-50, 50, 100)}
    history = History(tmp_path / FILE_NAME, Scenario(), dict)
    view = StationView({"delay_doppler": [DelayDoppler(power_db=power, **axes)]})
    history(Observation(0, 0, {"rsu0": view}))
    history.close({"complete": True, "frames": 1})
    assert main(["report", str(tmp_path)]) == 0
    with opened(browser, tmp_path / "report.html") as page:
        page.wait_for_selector("#maps .hm", state="attached")
        heat = page.evaluate("document.querySelector('#maps .js-plotly-plot').data[0]")
    row, column = np.argwhere(np.array(heat["z"]) == 30)[0]
    assert heat["x0"] + column * heat["dx"] == pytest.approx(50, abs=2)
    assert heat["y0"] + row * heat["dy"] == pytest.approx(31, abs=2)


def test_a_study_shows_its_names_as_text(browser, tmp_path):
    lines = {MARKUP: ([1, 2, 3], [1, float("nan"), 0.01]), FORMULA: ([1, 3], [-1.5, 0.1])}
    chart = Chart(MARKUP, MARKUP, "Error (m)", lines, log_y=True, references=(FORMULA,))
    rows = [[MARKUP, "-0.5"], [FORMULA, "1 ± 0.1"]]
    write_study_report(tmp_path / "a.html", MARKUP, [MARKUP], ["Scheme", MARKUP], rows, [chart])
    with opened(browser, tmp_path / "a.html") as page:
        assert page.title() == page.inner_text("h1") == page.text_content(".xtitle") == MARKUP
        assert page.locator(".legendtext").all_text_contents() == [MARKUP, FORMULA]
        assert saved(page, page.locator(".table"))[1:] == [rows[0], [f"'{FORMULA}", "1 ± 0.1"]]
        assert saved(page, page.locator(".chart"))[2:5] == [
            [MARKUP, "2", ""],
            [MARKUP, "3", "0.01"],
            [f"'{FORMULA}", "1", "-1.5"],
        ]
