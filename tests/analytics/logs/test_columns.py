"""Which column is what, what its cells hold, and which rows count."""

import pytest

from fluewatch.errors import InputError
from fluewatch.signals import Channel
from fluewatch_analytics.logs import UnclearLogError, spool
from tests.support.logs import read, save


def one_column(folder, header, cells=("3",), **options):
    rows = "".join(f"{at};{cell};5\n" for at, cell in enumerate(cells))
    return read(save(folder, f"time [s];{header};smoke_number\n{rows}"), **options)


@pytest.mark.parametrize(
    ("header", "signal", "form", "value"),
    [
        ("B-2 Exhaust O2, %", "o2", "%", 3),
        ("O₂ wet (vol%)", "o2", "% wet", 3),
        ("% CO2", "co2", "%", 3),
        ("CO_ppm", "co", "ppm", 3),
        ("FlueGasTemp_C", "stack_temp", "degC", 3),
        ("Boiler 1 Stack Temperature °F", "stack_temp", "degC", -29 / 1.8),
        ("TT101 T stack / degC", "stack_temp", "degC", 3),
        ("Abgastemperatur [°C]", "stack_temp", "degC", 3),
        ("Boiler exit temp (°C)", "boiler_exit_temp", "degC", 3),
        ("Ambient (°C)", "air_temp", "degC", 3),
        ("Leaving Water Temp, °C", "supply_temp", "degC", 3),
        ("Gas Flow Rate, m³/h", "fuel_flow", "L/h", 3000),
        ("fuel_flow_kg_h", "fuel_flow", "kg/h", 3),
        ("fuel_flow_diesel [L/min]", "fuel_flow_diesel", "L/h", 180),
        ("Steam flow in t/h", "steam_flow", "kg/h", 3000),
        ("Drum pressure (bar(a))", "steam_pressure", "bara", 3),
        ("Steam pressure abs [MPa]", "steam_pressure", "bara", 30),
        ("Steam pressure [bar]", "steam_pressure", "barg", 3),
        ("aux_Fan [rpm]", "aux_Fan", "rpm", 3),
    ],
)
def test_a_common_header_gives_its_signal_and_unit(tmp_path, header, signal, form, value):
    found = one_column(tmp_path, header)
    assert (found.log.channels[0], found.values[signal]) == (Channel(signal, form), [value])


@pytest.mark.parametrize(
    "header",
    [
        "O2 setpoint [%]", "O2 max [%]", "Dissolved O2 [ppb]", "Room CO2 [ppm]", "CO2 [kg/h]", "Load [kW]",
        "Flue gas flow [Nm3/h]", "Atomizing steam flow [kg/h]", "Oil temp [degC]", "Gas pressure [kPa]",
        "Boiler temp [degC]", "co_corrected [mg/Nm3]",
    ],
)  # fmt: skip
def test_a_header_that_only_resembles_a_signal_is_not_used(tmp_path, header):
    assert list(one_column(tmp_path, header).values) == ["smoke_number"]


def test_all_that_is_open_is_asked_at_once_and_comes_as_data(tmp_path):
    path = save(tmp_path, "when,O2 left,O2 right,Flue temp,DA steam flow [t/h]\n03/04/2025 10:00,3,4,356,1\n")
    with pytest.raises(UnclearLogError, match="--map o2='O2 left' or --map o2='O2 right'") as raised:
        read(path)
    mapping = raised.value.mapping
    assert {(q.option, q.signal, q.choices) for q in mapping.questions} == {
        ("map", "o2", ("O2 left", "O2 right")),
        ("unit", "stack_temp", ("degC", "degF", "K")),
        ("date_order", None, ("dmy", "mdy")),
    }
    assert [(c.signal, c.suggestion, c.samples) for c in mapping.columns[2:]] == [
        (None, "o2", ["4"]),
        ("stack_temp", None, ["356"]),
        (None, "steam_flow", ["1"]),
    ]
    found = read(path, ignore=["o2 LEFT "], unit={"stack_temp": "degF"}, date_order="dmy")
    assert found.values == {"o2": [4], "stack_temp": [180]}


def test_twin_headers_are_told_apart_by_number(tmp_path):
    path = save(tmp_path, "o2 [%],o2 [%]\n3,4\n")
    with pytest.raises(InputError, match="--map o2=1 or --map o2=2"):
        read(path)
    assert read(path, map={"o2": "2"}).values == {"o2": [4]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"map": {"o2": "Oxigen"}}, "--map o2: no column is headed 'Oxigen'. Did you mean Oxygen"),
        ({"map": {"stak_temp": "Oxygen"}}, "--map stak_temp: no such signal. Did you mean stack_temp"),
        ({"map": {"o2": "Oxygen", "co2": "2"}}, "cannot be co2: it is also mapped to o2"),
        ({"unit": {"o2": "degC"}}, "--unit o2: 'degC' is not a unit that fits"),
        ({"unit": {"co": "ppm"}}, "--unit co: no column is co"),
        ({"ignore": ["nothing"]}, "--ignore: no column is headed 'nothing'"),
        ({"timezone": "Bangkok"}, "--timezone: .*Did you mean Asia/Bangkok"),
        ({"encoding": "hex"}, "--encoding: no encoding is named"),
    ],
)
def test_an_option_that_does_not_fit_is_named(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        one_column(tmp_path, "Oxygen", **options)


def test_a_number_that_could_be_thousands_needs_the_option(tmp_path):
    with pytest.raises(InputError, match=r"'1.234' could be 1.234 or 1234. Give --decimal"):
        one_column(tmp_path, "steam_flow [kg/h]", ["987", "1.234"])
    found = one_column(tmp_path, "steam_flow [kg/h]", ["987", "1.234"], decimal="comma")
    assert found.values["steam_flow"] == [987, 1234]


def test_a_number_that_could_not_be_thousands_needs_none(tmp_path):
    assert one_column(tmp_path, "o2 [%]", ["3,125"]).values["o2"] == [3.125]


def test_percentages_that_may_be_fractions_need_the_option(tmp_path):
    with pytest.raises(InputError, match=r"never above 0.04.*o2=fraction"):
        one_column(tmp_path, "o2 [%]", ["0.03", "0.04"])
    assert one_column(tmp_path, "o2 [%]", ["0.03", "0.04"], unit={"o2": "fraction"}).values["o2"] == [3, 4]


def test_a_negative_may_be_in_brackets_or_end_in_its_sign(tmp_path):
    found = one_column(tmp_path, "air_temp [degC]", ["(2.5)", "2.5-", "−2.5", "-"])
    assert found.values["air_temp"] == [-2.5, -2.5, -2.5, None]


def test_a_burner_may_be_logged_in_words(tmp_path):
    assert one_column(tmp_path, "Burner", ["ON", "off", "1"]).values["burner_on"] == [1, 0, 1]


def test_fault_24_markers_and_words_are_missing_values_and_the_column_stays_numeric(tmp_path):
    cells = [
        "222,5",
        "3276,6",
        "Bad",
        "I/O Timeout",
        "No Data",
        "Bad",
        "",
        "<5",
        "9 L/h",
        "1e38",
        "88",
        "230",
    ]
    found = one_column(tmp_path, "fuel_flow [kg/h]", cells, missing=[88])
    assert found.values["fuel_flow"] == [222.5, *[None] * 10, 230]
    assert found.log.unreadable == {
        "fuel_flow": {
            "Bad": 2, "3276.6": 1, "I/O Timeout": 1, "No Data": 1, "<5": 1, "9 L/h": 1, "1e38": 1, "88": 1,
        }
    }  # fmt: skip


STEPS = "step,o2 [%],stack_temp [degC]\n1,6,170\n2,4,180\n3,3,200\n4,3,230\n"


@pytest.mark.parametrize(
    ("ending", "skipped"),
    [
        ("Average,4,195\n", 1),
        (",4,195\n", 1),
        ("Min,3,170\nMax,6,230\nTotal:,16,780\n", 3),
        ("5,,\n6\n\n,,\n", 2),
        ("# 5,3,240\n", 1),
    ],
)
def test_fault_25_averages_and_bare_row_numbers_are_skipped_and_counted(tmp_path, ending, skipped):
    found = read(save(tmp_path, STEPS + ending))
    assert (found.values["o2"], sum(found.log.skipped.counts.values())) == ([6, 4, 3, 3], skipped)


def test_steps_named_min_and_max_are_steps(tmp_path):
    assert read(save(tmp_path, "fire,o2 [%]\nmin,6\nmid,4\nmax,3\navg,4.3\n")).values["o2"] == [6, 4, 3]


def test_a_row_with_too_many_cells_is_skipped_and_placed(tmp_path):
    found = read(save(tmp_path, "Title\n" + STEPS + "5,3,1,240\n"))
    assert list(found.log.skipped.first.values()) == [f"{tmp_path / 'log.csv'}, row 7"]


def firing_log(folder, flow, back=lambda rate: 0):
    rows = "".join(f"{rate},{flow(rate)},{back(rate)}\n" for rate in (0, 20, 35, 50, 80, 100, 60, 0))
    return read(save(folder, f"firing_rate [%],Gas flow [m3/h],fuel_return_flow [m3/h]\n{rows}"))


@pytest.mark.parametrize("flow", [lambda rate: rate and 780 + rate % 7, lambda rate: 0])
def test_fault_23_a_fuel_flow_that_does_not_follow_the_firing_rate_is_not_used(tmp_path, flow):
    found = firing_log(tmp_path, flow)
    assert "fuel_flow" not in found.values
    assert "(column 2 'Gas flow [m3/h]') and firing_rate disagree" in found.log.warnings[0]


def test_fault_23_spares_a_small_turndown_and_a_pump_with_a_return_line(tmp_path):
    assert not firing_log(tmp_path, lambda rate: rate and 50 + rate / 2).log.warnings
    assert not firing_log(tmp_path, lambda rate: 900, back=lambda rate: 900 - 7 * rate).log.warnings


def test_a_long_table_holds_each_reading_for_three_of_its_own_steps(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "BATCH_ROWS", 1)
    monkeypatch.setattr(spool, "_STRIDE", 4)
    rows = [f"{s},AT1,{3 + s / 10},%,{'Bad' if s == 2 else 'Good'}" for s in range(12)]
    rows += [f"{s},Stack temp,{356 + 9 * s},°F,Good" for s in (0, 2, 4)] + ["3,Pump,running,,Good"]
    path = save(tmp_path, "\n".join(["Time [s],Tag Name,Value,Units,Quality", *rows]))
    found = read(path, map={"o2": "at1"})
    assert found.values["o2"] == [None if s == 2 else 3 + s / 10 for s in range(12)]
    assert found.values["stack_temp"] == [180, 180, 190, 190, *[200] * 7, None]
    assert (found.log.rows, found.log.step, found.log.skipped.counts) == (12, 1000, {})


def test_several_files_are_one_log_whatever_their_order_columns_and_units(tmp_path):
    later = save(tmp_path, "Stack temp (F);Time (s);O2\n392;120;4,5\n", "later.csv")
    earlier = save(tmp_path, "time [s],o2 [%],stack_temp [degC]\n0,3,180\n60,4,190\n", "earlier.csv")
    meter = save(tmp_path, "time [s],fuel_flow [kg/h]\n0,200\n120,300\n", "meter.csv")
    found = read(later, earlier, meter)
    assert found.values == {"o2": [3, 4, 4.5], "stack_temp": [180, 190, 200], "fuel_flow": [200, 200, 300]}


def test_a_step_test_and_a_timed_log_are_not_one_log(tmp_path):
    with pytest.raises(InputError, match=r"steps.csv has no times and .*log.csv has dates"):
        read(save(tmp_path, STEPS, "steps.csv"), save(tmp_path, "time,o2\n2025-03-14 10:00,3\n"))


@pytest.mark.parametrize(
    "text",
    [
        "% O2;°C Flue gas temp.\n3,5;180\n",
        '"O2, % (LGR S/N: 123)","Stack Temp, °F (LGR S/N: 123, SEN S/N: 4)"\n3.5,356\n',
        "O2,Stack temp\n%,degC\n+  3.5,+ 180.0\n",
        "VarName;TimeString;VarValue\nO2;14.03.2025 10:00:00;3,5\nStackTemp_C;14.03.2025 10:00:00;180\n",
    ],
)
def test_loggers_own_habits_need_no_option(tmp_path, text):
    assert read(save(tmp_path, text)).values == {"o2": [3.5], "stack_temp": [180]}


def test_fault_25_a_summary_row_is_skipped_when_its_label_stands_in_a_signals_column(tmp_path):
    found = read(save(tmp_path, ",Load (%),O2 (%)\n,25,5\n,50,4\n,100,2\n,Average,3.7\n,Std dev,1.5\n"))
    assert found.values["o2"] == [5, 4, 2]
    assert found.log.skipped.counts == {"a summary or a comment": 2}


def test_rows_that_excel_quoted_whole_are_named_as_the_trouble(tmp_path):
    with pytest.raises(InputError, match="each row is one cell"):
        read(save(tmp_path, '"step,o2,stack_temp [degC]"\n"1,3,180"\n"2,4,190"\n'))
