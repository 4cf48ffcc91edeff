"""The kinds of panel, with units and decimals from the registry."""

from collections.abc import Sequence

from grafana_foundation_sdk.builders import common, dashboard, stat, statetimeline, table, text, timeseries
from grafana_foundation_sdk.models import common as styles
from grafana_foundation_sdk.models.dashboard import DynamicConfigValue, Threshold, ThresholdsMode

from deploy.grafana.generator.queries import EACH_BOILER, SOURCE, InfluxQl, just_now, label, means, over_time
from fluewatch.plant.alarms import Alarms
from fluewatch.signals import describe

Steps = Sequence[tuple[float | None, str]]

WARN_MARGIN = Alarms().acid_dew_point.warn
MARGIN: Steps = ((None, "red"), (0, "orange"), (WARN_MARGIN, "text"))
CALM: Steps = ((None, "text"),)

_UNITS = {"%": "percent", "degC": "celsius", "ppm": "ppm", "": "none", "/h": "suffix: per hour"}


def unit(symbol: str) -> str:
    return _UNITS.get(symbol, f"suffix: {symbol}")


def thresholds(steps: Steps) -> dashboard.ThresholdsConfig:
    made = [Threshold(value=value, color=colour) for value, colour in steps]
    return dashboard.ThresholdsConfig().mode(ThresholdsMode.ABSOLUTE).steps(made)


def override(**properties: object) -> list[DynamicConfigValue]:
    return [DynamicConfigValue(key.replace("__", "."), value) for key, value in properties.items()]


def figure(title: str, query: str, symbol: str, decimals: int = 0, steps: Steps = CALM) -> stat.Panel:
    return (
        stat.Panel().title(title).datasource(SOURCE).with_target(InfluxQl(query))
        .unit(unit(symbol)).decimals(decimals).thresholds(thresholds(steps)).no_value("No result")
        .graph_mode(styles.BigValueGraphMode.NONE)
        .reduce_options(common.ReduceDataOptions().calcs(["last"]).fields(""))
        .span(4).height(4)
    )  # fmt: skip


def live_figure(name: str, steps: Steps = CALM) -> stat.Panel:
    signal = describe(name)
    panel = figure(signal.label, just_now(means(name)), signal.unit, signal.decimals, steps)
    return panel.description(f"The mean of the last minute. {signal.meaning}.")


def chart(title: str, query: InfluxQl, symbol: str) -> timeseries.Panel:
    legend = common.VizLegendOptions().show_legend(True).placement(styles.LegendPlacement.BOTTOM)
    return (
        timeseries.Panel().title(title).datasource(SOURCE).with_target(query).unit(unit(symbol))
        .legend(legend.display_mode(styles.LegendDisplayMode.LIST))
        .tooltip(common.VizTooltipOptions().mode(styles.TooltipDisplayMode.MULTI))
        .span_nulls(False).span(12).height(8)
    )  # fmt: skip


def trend(title: str, *names: str) -> timeseries.Panel:
    """One boiler's signals or results, which share a unit."""
    [symbol] = {describe(name).unit for name in names}
    query = InfluxQl(over_time(means(*names)), alias="$col")
    return chart(title, query, symbol).decimals(describe(names[0]).decimals)


def each_boiler(name: str, function: str = "mean") -> timeseries.Panel:
    signal = describe(name)
    query = InfluxQl(over_time(f'{function}("{name}")', by=EACH_BOILER), alias="$tag_site $tag_boiler")
    return chart(label(name), query, signal.unit).decimals(signal.decimals).description(signal.meaning)


def with_limits(panel: timeseries.Panel, steps: Steps) -> timeseries.Panel:
    style = common.GraphThresholdsStyleConfig().mode(styles.GraphThresholdsStyleMode.DASHED)
    return panel.thresholds(thresholds(steps)).thresholds_style(style)


def rows(title: str, query: str, timed: bool = False) -> table.Panel:
    panel = table.Panel().title(title).datasource(SOURCE).with_target(InfluxQl(query, table=True))
    if not timed:
        panel.override_by_name("Time", override(custom__hideFrom__viz=True))
    return panel.no_value("–").span(24).height(7)


def timeline(title: str, query: InfluxQl) -> statetimeline.Panel:
    return statetimeline.Panel().title(title).datasource(SOURCE).with_target(query).span(24).height(5)


def remark(words: str) -> text.Panel:
    return text.Panel().content(words).transparent(True).span(24).height(2)
