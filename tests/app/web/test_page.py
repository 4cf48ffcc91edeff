"""The page in Chromium, on a real worker. Every test also demands a console free of errors."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from fluewatch.signals import Quality
from fluewatch_analytics.savings.baseline import Baseline, make_model, save_baseline
from fluewatch_analytics.savings.saving import NAMES
from fluewatch_analytics.savings.standing import hourly, main_fuel
from fluewatch_analytics.store import DAY
from tests.support.processes import need
from tests.support.served_plant import boiler, condensing_boiler
from tests.support.simulated_history import fill, this_hour

MARKUP = "<script>document.title='run'</script><img src=x>"
PLANT = {
    "site": {"name": "works", "timezone": "Asia/Kolkata", "currency": "INR", "simulated": True},
    "boilers": {
        "b1": boiler(),
        "marked": boiler(label=MARKUP),
        "hot": condensing_boiler(),
        "cold": boiler(),
        "lost": boiler(),
        "past": boiler(label="Silent"),
        "seventh": boiler(),
        "gone": boiler(),
    },
}
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="module")
def tab(served):
    """One tab for all tests, in another zone than the site's, since Plotly is slow to load."""
    chromium = need("chromium")
    served.silent |= {"gone"}  # Now, so that no test has to wait for it to go stale.
    with served.store() as store:
        fill(store, served.plant, "past", this_hour() - 2 * DAY, this_hour())
    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        tab = browser.new_page(timezone_id="America/Denver")
        tab.complaints = []
        tab.on("console", lambda said: said.type == "error" and tab.complaints.append(said.text))
        tab.on("pageerror", lambda error: tab.complaints.append(str(error)))
        ours = (served.url, f"blob:{served.url}")
        tab.on("request", lambda request: request.url.startswith(ours) or tab.complaints.append(request.url))
        yield tab
        browser.close()


@pytest.fixture
def visit(tab, served):
    def go(route, width=1280):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(f"{served.url}/#/{route}")
        expect(tab.locator("#view > .stack")).to_be_attached()  # by then the site has been fetched
        return tab

    tab.complaints.clear()
    yield go
    assert tab.complaints == []


def figure(page, name):
    return page.locator(f".figures [data-name={name}]")


def click(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def test_values_update_without_a_reload_and_follow_the_chosen_units(visit, served):
    page = visit("boilers/b1")
    expect(figure(page, "stack_temp")).to_have_text("200.0 °C")
    page.evaluate("window.sameLoad = true")
    served.readings["b1"]["stack_temp"] = 210.0
    expect(figure(page, "stack_temp")).to_have_text("210.0 °C")
    expect(page.locator(".diagram [data-name=stack_temp] .value")).to_have_text("210.0")
    page.wait_for_function(
        "() => document.querySelector('.js-plotly-plot')?.data.some(({ y }) => y.includes(210))"
    )
    click(page, "US")
    expect(figure(page, "stack_temp")).to_have_text("410.0 °F")
    expect(page.locator(".diagram [data-name=steam_pressure]")).to_contain_text("165.3 psig")  # 11.4 barg
    click(page, "Metric")
    assert page.evaluate("window.sameLoad")
    expect(page.locator(".bar")).to_contain_text("SIMULATED")


def test_an_alarm_is_acknowledged_and_shelved(visit, served):
    page = visit("boilers/cold")
    served.raise_alarm("cold")
    alarm = page.locator(".alarm")
    expect(alarm).to_contain_text("Critical")
    expect(page.locator(".tile.critical")).to_contain_text("Dew-point margin")
    expect(alarm).to_contain_text(re.compile(r"At [^:]*\d\d:\d\d: Dew-point margin is"))
    click(page, "Acknowledge")
    page.get_by_label("Your name").fill("  ")
    click(page, "Acknowledge")  # sends nothing, or the console would show the refusal
    page.get_by_label("Your name").fill("Ana")
    click(page, "Acknowledge")
    expect(alarm).to_contain_text("Acknowledged by Ana")
    assert served.get("boilers/cold")["alarms"][0]["acknowledged"]

    page = visit("alarms?boiler=cold")
    expect(page.get_by_role("cell", name="Acknowledged by Ana")).to_be_visible()
    click(page, "Shelve")
    page.get_by_label("Reason").fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.get_by_text("No alarm is active.")).to_be_visible()
    expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_be_visible()


def test_a_label_of_markup_stays_text(visit):
    expect(visit("boilers/marked").locator("h1")).to_have_text(MARKUP)
    page = visit("instruments")
    expect(page.locator("main")).to_contain_text(MARKUP)
    expect(page.locator("main")).to_contain_text("<b>late</b>")
    page = visit("fleet")
    page.get_by_label("Find a boiler").fill("<script>")
    expect(page.locator("tbody tr td:first-child")).to_have_text([MARKUP])
    assert page.locator("main script, main img").count() == 0
    assert "Fluewatch" in page.title()


def test_a_hot_water_boiler_shows_no_steam_and_labels_what_is_not_measured(visit):
    page = visit("boilers/hot")
    expect(page.locator(".diagram")).to_contain_text("Condensate (est.)")
    expect(page.locator(".diagram")).to_contain_text("Air in (assumed)")
    expect(page.locator(".figures div", has_text="From the shell")).to_contain_text("not included")
    expect(page.locator("main")).to_contain_text("no certified emissions monitor")
    assert "steam" not in page.locator("main").text_content().lower()


def test_a_missing_figure_shows_its_reason(visit, served):
    served.readings["lost"] |= {"stack_temp": Quality.SENSOR_FAULT, "co": Quality.OUT_OF_RANGE}
    page = visit("boilers/lost")
    expect(page.locator(".tile", has_text="Efficiency")).to_contain_text(
        re.compile("—.*Stack temperature has a faulty sensor")
    )
    expect(figure(page, "co")).to_have_attribute("title", re.compile("^CO "))


def test_silence_is_unmistakable(visit):
    page = visit("boilers/gone")
    expect(page.locator("main .banner")).to_contain_text("No current data. The last reading was at")
    assert set(page.locator("main .value").all_text_contents()) == {"—"}


def test_trends_zoom_take_notes_in_the_sites_time_and_download(visit, served):
    end = this_hour()
    page = visit(f"boilers/past/trends?from={end - DAY}&to={end}")
    expect(page.locator(".js-plotly-plot")).to_have_count(5)
    box = page.locator(".js-plotly-plot").first.bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 80)
    page.mouse.down()
    page.mouse.move(box["x"] + 700, box["y"] + 80, steps=3)
    page.mouse.up()
    page.wait_for_url(lambda url: f"to={end}" not in url)
    start, finish = map(int, re.search(r"from=(\d+)&to=(\d+)", page.url).groups())
    assert (finish - start) / DAY == pytest.approx(0.26, abs=0.03)
    with page.expect_download() as saved:
        click(page, "Download CSV")
    assert saved.value.path().read_text().startswith("time,state,")

    click(page, "Add a note")
    page.get_by_label("What was done").fill(MARKUP)
    page.get_by_label("When").fill("2025-01-02T05:30")
    page.get_by_label("Your name").fill("Ana")
    page.get_by_label("The boiler is clean again").check()
    click(page, "Add note")
    expect(page.locator("dialog")).to_have_count(0)
    (note,) = served.get("boilers/past/notes")["notes"]
    assert (note["time"], note["resets_baseline"]) == (1_735_776_000_000, True)  # midnight UTC
    page = visit(f"boilers/past/trends?from={note['time'] - DAY}&to={note['time'] + DAY}")
    expect(page.locator("tbody tr")).to_contain_text(f"2 Jan 2025, 05:30{MARKUP}")


def test_zooming_in_on_a_live_trend_keeps_the_present(visit, served):
    began = served.get("status")["time"]
    page = visit("boilers/past/trends?span=1+h")
    click(page, "Zoom in")
    start, end = map(int, re.search(r"from=(\d+)&to=(\d+)", page.url).groups())
    assert (end - start, end > began - 60_000) == (1_800_000, True)


def test_a_boiler_house_gets_a_card_for_each_boiler(visit):
    page = visit("alarms")
    change_site = "async (change) => Object.assign((await import('./static/base/site.js')).site, change)"
    boilers = page.evaluate(change_site, {})["boilers"]
    page.evaluate(change_site, {"boilers": boilers[:2]})  # spares a second worker
    try:
        card = visit("fleet", width=360).locator(".card", has_text=MARKUP)
        expect(card.locator(".diagram [data-name=stack_temp] .value")).to_have_text("200.0")
        expect(card).to_contain_text(re.compile(r"Up the stack 7\.2.*Not included: shell, blowdown"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    finally:
        page.evaluate(change_site, {"boilers": boilers})


def test_no_change_is_shown_as_no_significant_saving(visit, served):
    middle = this_hour() - DAY
    with served.store() as store:
        before = hourly(store, "past", NAMES, middle - DAY, middle)
        model, _ = make_model(before, True, main_fuel(served.plant, "past", before), {})
        save_baseline(store, "past", Baseline(model, "The day before.", since=middle, cost=50_000))
    page = visit("boilers/past/savings")
    expect(page.locator("main")).to_contain_text("not significant")
    expect(page.locator(".tile", has_text="Money saved")).to_contain_text("at 90 % confidence")
    expect(page.locator(".panel", has=page.get_by_role("progressbar"))).to_contain_text("of 50,000 INR")
    expect(page.locator(".js-plotly-plot")).to_be_visible()


def test_sentences_from_the_server_follow_us_units(visit):
    said = visit("fleet").evaluate("""async () => {
        const { prose } = await import("./static/base/quantities.js");
        const { preferences } = await import("./static/base/preferences.js");
        preferences.units = "us";
        const said = prose("-10.0 K at 100.0 °C, between 2,931 and 5,861 kW, with O2 3 % and 2 K/min. "
            + "It is about 11,000 kg at 10.00 barg.");
        preferences.units = "metric";
        return said.replaceAll("\\u00a0", " ");
    }""")
    assert said == (
        "−18.0 °F at 212.0 °F, between 10.00 and 20.00 MMBtu/h, with O2 3 % and 2 K/min. "
        "It is about 24,000 lb at 145.0 psig."
    )


def test_ticks_keep_to_the_sites_clock_through_the_end_of_summer_time(visit):
    labels = visit("fleet").evaluate("""async () => {
        const { timeTicks } = await import("./static/charts/ticks.js");
        const { site } = await import("./static/base/site.js");
        const kept = site.timezone;
        site.timezone = "Europe/Berlin";
        const { ticktext } = timeTicks(Date.UTC(2025, 9, 25, 22), Date.UTC(2025, 9, 26, 2), 5);
        site.timezone = kept;
        return ticktext;
    }""")
    assert labels == ["26 Oct", "01:00", "02:00", "02:00", "03:00"]


@pytest.mark.parametrize(
    ("route", "words"),
    [
        ("fleet", "8 boilers"),
        ("boilers/b1", "Where the heat goes"),
        ("boilers/marked", "Where the heat goes"),
        ("boilers/past/advice", "Other checks"),
        ("boilers/past/totals?by=shift", "so far"),
        ("boilers/b1/savings", "No baseline is set"),
        ("instruments", "Collectors"),
        ("alarms", "History"),
    ],
)
def test_each_view_fits_a_phone(visit, route, words):
    page = visit(route, width=360)
    expect(page.locator("main")).to_contain_text(words)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_bar_fits_a_phone_with_many_alarms_of_both_severities(visit):
    def add_alarms(route):
        route.fulfill(json=route.fetch().json() | {"critical": 12, "warning": 34})

    page = visit("instruments", width=360)
    page.route("**/api/v1/status*", add_alarms)
    try:
        expect(page.locator(".bar nav .chip")).to_have_text(["12", "34"])
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    finally:
        page.unroute_all(behavior="wait")


def test_a_log_is_uploaded_and_its_mapping_settled_to_get_a_report(visit):
    page = visit("upload")
    log = "Time,O2 (%),Flue gas temperature,Air temp (C)\n" + "".join(
        f"2025-03-14 10:{minute:02},3.{minute},{200 + minute},25\n" for minute in range(20)
    )
    page.get_by_label("File").set_input_files(
        {"name": "test 1.csv", "mimeType": "text/csv", "buffer": log.encode()}
    )
    expect(page.get_by_role("button", name="Confirm and get the report")).to_be_disabled()
    click(page, "degC")
    expect(page.locator("main")).to_contain_text("20 rows")
    with page.expect_download(timeout=60_000) as saved:
        click(page, "Confirm and get the report")
    assert saved.value.suggested_filename == "test-1-report.html"
    assert "test 1.csv" in saved.value.path().read_text(encoding="utf-8")


def test_a_lost_connection_is_unmistakable_and_mends_by_itself(visit, served):
    page = visit("boilers/seventh")
    value = figure(page, "stack_temp").locator(".value")
    expect(value).to_have_text("200.0")
    served.server.stop()
    try:
        expect(page.locator("#top .banner")).to_contain_text("No connection")
        expect(value).to_have_css("text-decoration-line", "line-through")
    finally:
        served.server = served.serve(served.server.port)
    with page.expect_event("load"):
        served.readings["seventh"]["stack_temp"] = 205.0
    expect(value).to_have_text("205.0")
    expect(page.locator("#top .banner")).to_have_count(0)
    page.complaints[:] = [said for said in page.complaints if "net::ERR_" not in said]
