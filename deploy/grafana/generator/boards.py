"""The four dashboards."""

from grafana_foundation_sdk.builders import common, dashboard
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.common import StackingMode

from deploy.grafana.generator import panels
from deploy.grafana.generator.panels import MARGIN, each_boiler, live_figure, override, rows, trend
from deploy.grafana.generator.queries import (
    CHOSEN,
    EACH_BOILER,
    SOURCE,
    InfluxQl,
    amount,
    just_now,
    label,
    means,
    over_time,
)  # fmt: skip
from fluewatch.signals import describe

_ALARMS = f'SELECT "title", "message", "severity" FROM "alarms" WHERE {CHOSEN} AND $timeFilter'
_ACTIVE = (
    'SELECT "site"::tag, "boiler"::tag, "severity", "title", "message", "action", "acknowledged_by" '
    f'FROM "alarms" WHERE {CHOSEN} AND "active" = 1'
)
_REMARKS = just_now('last("remarks") AS "Remarks"', by=EACH_BOILER)


class _AlarmMarks(InfluxQl):
    def to_json(self) -> dict[str, object]:
        columns = {"titleColumn": "title", "textColumn": "message", "tagsColumn": "severity"}
        return super().to_json() | columns | {"fromAnnotations": True}


def _variable(name: str, where: str, several: bool) -> dashboard.QueryVariable:
    query = f'SHOW TAG VALUES FROM "results" WITH KEY = "{name}"{where}'
    variable = dashboard.QueryVariable(name).label(name.title()).datasource(SOURCE).query(query)
    if several:
        everything = models.VariableOption(text="All", value="$__all")
        variable.multi(True).include_all(True).all_value(".*").current(everything)
    variable.allow_custom_value(False)
    return variable.refresh(models.VariableRefresh.ON_DASHBOARD_LOAD).sort(models.VariableSort.NATURAL_ASC)


def _board(
    name: str, title: str, since: str, several: bool, *content: Builder[models.Panel]
) -> dashboard.Dashboard:
    others = (
        dashboard.DashboardLink("Fluewatch").type(models.DashboardLinkType.DASHBOARDS).tags(["fluewatch"])
    )
    board = (
        dashboard.Dashboard(f"Fluewatch: {title}").uid(f"fluewatch-{name}").tags(["fluewatch"])
        .time(f"now-{since}", "now").refresh("10s" if since.endswith("h") else "15m")
        .tooltip(models.DashboardCursorSync.CROSSHAIR).link(others.include_vars(True))
        .with_variable(_variable("site", "", several))
        .with_variable(_variable("boiler", ' WHERE "site" =~ /^$site$/', several))
    )  # fmt: skip
    for number, panel in enumerate(content, 1):
        panel.build().id_val = number
        board.with_panel(panel)
    return board


def _boiler() -> dashboard.Dashboard:
    low, top = label("acid_dew_point_low"), label("acid_dew_point")
    coldest = f'min("stack_temp") AS "{label("stack_temp")}, lowest"'
    band = means("stack_temp", "metal_temp", "acid_dew_point", "acid_dew_point_low", "water_dew_point")
    losses = [f"{loss}_loss_lhv" for loss in ("stack", "co", "unburnt", "shell", "blowdown")]
    marks = dashboard.AnnotationQuery().name("Alarms").datasource(SOURCE).enable(True).icon_color("red")
    return _board(
        "boiler", "one boiler", "6h", False,
        *map(live_figure, ("boiler_efficiency_lhv", "boiler_efficiency_hhv", "steam_capacity", "fuel_burnt")),
        live_figure("fuel_cost"),
        live_figure("dew_point_margin", MARGIN),
        panels.chart("Stack temperature against the dew-point band",
                     InfluxQl(over_time(f"{band}, {coldest}"), alias="$col"), "degC")
        .override_by_name(top, override(
            custom__fillBelowTo=low, custom__fillOpacity=25, color={"mode": "fixed", "fixedColor": "orange"}))
        .override_by_name(low, override(color={"mode": "fixed", "fixedColor": "orange"})),
        panels.with_limits(trend("Margins above the dew point", "dew_point_margin", "metal_margin"), MARGIN),
        trend("Efficiency", "boiler_efficiency_lhv", "boiler_efficiency_hhv", "direct_efficiency_lhv"),
        trend("Losses", *losses).stacking(common.StackingConfig().mode(StackingMode.NORMAL)).fill_opacity(40),
        trend("Steam", "steam_capacity", "steam_flow"),
        trend("Fuel", "fuel_burnt"),
        trend("Heat", "heat_input", "heat_output", "preheater_duty", "economizer_duty"),
        trend("Flue gas", "o2", "co2", "excess_air"),
        panels.timeline("State", InfluxQl(over_time('last("state")'), alias="State")),
        rows("Active alarms", _ACTIVE, timed=True),
        rows("What is assumed or estimated", _REMARKS).height(4),
    ).annotation(marks.target(_AlarmMarks(_ALARMS)))  # fmt: skip


def _fleet() -> dashboard.Dashboard:
    names = "boiler_efficiency_lhv", "heat_input", "steam_capacity", "fuel_cost", "dew_point_margin"
    now = rows("The last minute", just_now(f'last("state") AS "State", {means(*names)}', by=EACH_BOILER))
    for signal in map(describe, names):
        now.override_by_name(signal.label, override(unit=panels.unit(signal.unit), decimals=signal.decimals))
    coloured = override(
        thresholds=panels.thresholds(MARGIN).build(), custom__cellOptions={"type": "color-text"}
    )
    address = "/d/fluewatch-boiler?var-site=${__data.fields.site}&var-boiler=${__data.fields.boiler}"
    now.override_by_name(label("dew_point_margin"), coloured)
    now.override_by_name("boiler", override(links=[{"title": "Open this boiler", "url": address}]))
    return _board(
        "fleet", "the fleet", "6h", True,
        now.height(10),
        rows("Active alarms", _ACTIVE, timed=True),
        each_boiler("boiler_efficiency_lhv"),
        panels.with_limits(each_boiler("dew_point_margin", "min"), MARGIN),
        each_boiler("heat_input"),
        each_boiler("fuel_cost"),
        rows("What is assumed or estimated", _REMARKS),
    )  # fmt: skip


def _savings() -> dashboard.Dashboard:
    standing = {
        "verdict": "Saving", "fuel_saved_total": "Fuel saved, kg", "cost_saved_total": "Cost saved",
        "co2_saved_total": "CO2 saved, kg", "payback_pct": "Paid back, %",
    }  # fmt: skip
    latest = ", ".join(f'last("{field}") AS "{title}"' for field, title in standing.items())
    since = f'SELECT {latest} FROM "savings" WHERE {CHOSEN} AND time > now() - 1h GROUP BY {EACH_BOILER}'

    def running(title: str, field: str, symbol: str) -> Builder[models.Panel]:
        query = InfluxQl(over_time(f'last("{field}")', "savings", EACH_BOILER), alias="$tag_site $tag_boiler")
        return panels.chart(title, query, symbol).interval("30m")

    return _board(
        "savings", "savings and emissions", "7d", True,
        panels.figure("Fuel burnt", amount("fuel_burnt"), "kg"),
        panels.figure("Fuel cost", amount("fuel_cost"), "").description("In the site's currency."),
        panels.figure("Fuel saved", amount("fuel_saved"), "kg").description("Its uncertainty is below."),
        panels.figure("Cost saved", amount("cost_saved"), "").description("Its uncertainty is below."),
        panels.figure("Fossil CO2", amount("co2_emitted"), "kg"),
        panels.figure("Biogenic CO2", amount("co2_biogenic"), "kg"),
        rows("Since the baseline", since).decimals(0).height(5),
        each_boiler("fuel_saved"),
        each_boiler("cost_saved"),
        running("Cost saved since the baseline", "cost_saved_total", ""),
        running("Paid back", "payback_pct", "%"),
        panels.remark("Fluewatch is no certified emissions monitor."),
        *map(each_boiler, ("co2_emitted", "co_corrected", "nox_corrected", "so2_corrected")),
    )  # fmt: skip


def _instruments() -> dashboard.Dashboard:
    device, signal = f'{EACH_BOILER}, "device"', f'{EACH_BOILER}, "device", "signal", "unit"'
    good = InfluxQl(over_time('100 * mean("good")', "readings", device), alias="$tag_boiler $tag_device")
    bad = over_time('count("quality")', "readings", signal, where='"good" = 0')
    count = InfluxQl(over_time('count("quality")', "readings", device), alias="$tag_boiler $tag_device")
    quality = InfluxQl(over_time('last("quality")', "readings", signal), alias="$tag_boiler $tag_signal")
    now = 'last("quality") AS "Quality", mean("value") AS "Mean", 100 * mean("good") AS "Good, %"'
    share = panels.chart("Good readings", good, "%").min(0).max(100)
    return _board(
        "instruments", "instrument health", "6h", True,
        panels.with_limits(share, ((None, "red"), (95, "text"))),
        panels.chart("Bad readings", InfluxQl(bad, alias="$tag_boiler $tag_signal"), "").no_value("None"),
        panels.chart("Readings in each interval", count, "").span(24),
        panels.timeline("Quality", quality).height(12),
        rows("The last minute", just_now(now, "readings", signal)).decimals(2).height(12),
    )  # fmt: skip


def dashboards() -> dict[str, dashboard.Dashboard]:
    return {"boiler": _boiler(), "fleet": _fleet(), "savings": _savings(), "instruments": _instruments()}
