"""The words that loggers and people put in headers.

A header is a signal only when every word of it is accounted for, so "O2 setpoint" and "atomizing steam
flow" are never taken. Patterns match the words in lower case, without accents, one space after each.
"""

_GAS_PLACE = "((flue|stack|exhaust|abgas|rauchgas|outlet|exit|excess|residual|rest) )*(gas )?"
_AMOUNT = "((content|concentration|conc|level|emissions?|gehalt|in|flue|stack|gas|vol) )*"
_FLUE = "((flue|stack|exhaust|chimney|smoke) )+(gas )?"
_FUEL = "(fuel |natural |heavy |light )*(fuel|gas|oil|ng|lpg|diesel|biogas|hfo|coal) "
_FLOW = "(mass |volume )?flow (rate )?"
_FEED = "(feed water|feedwater|feed|fw|bfw) "
_ECONOMIZER = "(economi[sz]er|econ?) "
_PREHEATER = "(air )?(preheater|heater|aph) "


def _gas(names: str) -> str:
    return f"{_GAS_PLACE}({names}) {_AMOUNT}"


def _temperature(of: str) -> str:
    return f"({of})temp |temp (of )?({of})"


# fmt: off
SIGNAL_PATTERNS = {
    "o2": _gas("o2|oxygen|sauerstoff|restsauerstoff|oxygene|oxigeno"),
    "co2": _gas("co2|carbon dioxide|kohlendioxid"),
    "co": _gas("co|carbon monoxide|kohlenmonoxid"),
    "so2": _gas("so2|sul(ph|f)ur dioxide"),
    "nox": _gas("nox|no x|nitrogen oxides"),
    "stack_temp": _temperature(
        f"{_FLUE}(outlet |exit )?|fg |abgas |rauchgas |(des )?fumees |(de )?humos ") +
        "|(abgas|rauchgas)temp(eratur)? |fgt |egt |t(stack|flue) ",
    "air_temp": _temperature(
        "((combustion|inlet|intake|ambient) )*air (inlet |intake |in )?|(verbrennungs)?luft ") +
        "|(verbrennungs)?lufttemp(eratur)? |tair ",
    "boiler_exit_temp": _temperature(
        f"boiler (exit |(exit|outlet) (flue )?gas )|({_FLUE}|gas )before ({_ECONOMIZER}|{_PREHEATER})|"
        f"({_ECONOMIZER}|{_PREHEATER})(inlet ({_FLUE}|gas )|({_FLUE}|gas )in(let)? )"),
    "preheated_air_temp": _temperature(
        f"(preheated|hot) (combustion )?air |{_PREHEATER}(outlet air|air out(let)?) |air after {_PREHEATER}"),
    "economizer_water_temp": _temperature(
        f"{_ECONOMIZER}(water (out(let)? )?|outlet water )|water after {_ECONOMIZER}"),
    "metal_temp": _temperature("(cold end )?metal "),
    "draft": "((flue|stack|chimney) )?(draft|draught) (pressure )?|(kamin)?zug ",
    "fuel_flow": f"{_FUEL}({_FLOW}|rate |consumption |consumption rate )|(gas|ol|brennstoff)durchfluss ",
    "fuel_return_flow": f"{_FUEL}return ({_FLOW})?|return {_FUEL}{_FLOW}",
    "fuel_total": f"{_FUEL}(meter )?(total|totali[sz]er|counter|reading) |(gas|ol)zahler(stand)? ",
    "steam_pressure": "((main|boiler) )?(steam|drum|steam drum) pressure |pressure steam |dampfdruck ",
    "feedwater_temp": _temperature(f"{_FEED}|speisewasser ") + "|speisewassertemp(eratur)? ",
    "steam_temp": _temperature("((main|superheated) )?steam ") + "|dampftemp(eratur)? ",
    "steam_flow": f"(main )?steam ({_FLOW}|rate |output |production )|dampf(menge|durchfluss) ",
    "feedwater_flow": f"{_FEED}{_FLOW}|speisewassermenge ",
    "water_flow": f"((hot|heating|circulating) )?water {_FLOW}",
    "supply_temp": _temperature(
        "(hot )?(water )?supply (water )?|(leaving|outlet) water |water out(let)? |flow |vorlauf ") +
        "|vorlauftemp(eratur)? |lwt ",
    "return_temp": _temperature(
        "(hot )?(water )?return (water )?|entering water |rucklauf ") + "|rucklauftemp(eratur)? |ewt ",
    "heat_output": "(heat|thermal) (output|power|meter power) |warmeleistung ",
    "fuel_in_use": "fuel (in use|select(ed|ion)?) |(active|selected) fuel ",
    "firing_rate": "(burner )?(firing|fire) rate |burner (load|modulation) |modulation |brennerleistung ",
    "humidity": "((relative|rel|air|ambient|outdoor) )*(humidity |rh )+|luftfeuchte ",
    "burner_on": "(burner|flame) (on |on off |running )|flame |brenner ein ",
    "smoke_number": "smoke (number|no|spot) |bacharach |russzahl ",
}

STAND_INS = {
    "air_temp": _temperature("(ambient|amb|room|outdoor|outside) (air )?|aussen |umgebung ") +
        "|ambient |(aussen|umgebungs)temp(eratur)? |oat |tamb ",
    "return_temp": _temperature("inlet water |water in(let)? "),
    "firing_rate": "load ",
    "burner_on": "burner (status |state )?",
    "stack_temp": _FLUE,
    "fuel_flow": _FUEL,
    "steam_flow": "steam ",
}
"""Taken only where no column has a better claim, and the header gives a unit that fits."""

HINTS = {"heat_output": "power |output ", "air_temp": "at ", "steam_pressure": "pressure "}
"""Never taken, only offered."""

ROLE_PATTERNS = {
    "time": "((local|utc|log|sample|event|record|unix|epoch) )?"
            "(time|timestamp|time stamp|date (and )?time|datetime|time of day|ts|epoch|unix|clock|zeit|"
            "uhrzeit|zeitstempel|datum (uhr)?zeit|heure|hora|fecha hora|horodatage|tijd) ((local|utc) )?",
    "date": "date |datum |fecha ",
    "elapsed": "elapsed (time )?|time elapsed |(test|relative) time |t ",
    "year": "year |yyyy ", "month": "month ", "day": "days? ", "hour": "hours? |hh |hr ",
    "minute": "minutes? |min ", "second": "seconds? |secs? |ss ",
    "tag": "(tag|signal|point|channel|var|variable|parameter|sensor|field|item|metric) (name |id )?|"
           "tagname |name ",
    "value": "(var )?value |val |reading |wert |messwert ",
    "unit": "units? |uom |einheit ",
    "quality": "quality |status ",
}

SAME_WORDS = {
    "temperature": "temp", "temperatur": "temp", "temperatura": "temp", "tmp": "temp", "press": "pressure",
    "pres": "pressure", "flowrate": "flow", "fluegas": "flue", "stm": "steam", "exh": "exhaust",
}

IDLE_WORDS = (
    r"boiler|blr|kessel|pv|value|actual|measured|ist|avg|average|mean|dry|wet|abs|absolute|gauge|probe|"
    r"sensor|analy[sz]er|left|right|north|south|east|west|[a-d]|\d+|(?!(?:o|co|so|no)\d$)[a-z]{1,6}\d+[a-z]?"
)
"""Words that say which boiler or instrument, and not what is measured."""

NEVER_WORDS = (
    "setpoint|set|sp|soll|target|alarm|limit|max|min|high|low|ref|reference|corrected|corr|trim|valve|"
    "emitted|loss|printed|dissolved|atomi[sz]ing"
)
"""A header with one of these is not even offered."""

FOREIGN_WORDS = {
    # Thai
    "วันที่และเวลา": "date time", "วันเวลา": "date time", "วันที่": "date", "เวลา": "time", "อุณหภูมิ": "temp",
    "ก๊าซไอเสีย": "flue", "ไอเสีย": "flue", "ปล่องไฟ": "stack", "ปล่อง": "stack", "อากาศ": "air",
    "แวดล้อม": "ambient", "น้ำป้อน": "feedwater", "ออกซิเจน": "o2", "คาร์บอนไดออกไซด์": "co2",
    "คาร์บอนมอนอกไซด์": "co", "ความดันไอน้ำ": "steam pressure", "แรงดันไอน้ำ": "steam pressure",
    "อัตราการไหลไอน้ำ": "steam flow", "อัตราการไหลเชื้อเพลิง": "fuel flow", "อัตราการไหลน้ำมัน": "oil flow",
    "ไอน้ำ": "steam", "ความชื้น": "humidity",
    # Chinese, simplified and traditional
    "日期": "date", "时间": "time", "時間": "time", "温度": "temp", "溫度": "temp", "排烟": "stack",
    "排煙": "stack", "烟气": "flue", "煙氣": "flue", "空气": "air", "空氣": "air", "环境": "ambient",
    "環境": "ambient", "给水": "feedwater", "給水": "feedwater", "蒸汽": "steam", "压力": "pressure",
    "壓力": "pressure", "流量": "flow", "燃料": "fuel", "燃气": "gas", "燃氣": "gas", "天然气": "gas",
    "燃油": "oil", "二氧化碳": "co2", "一氧化碳": "co", "二氧化硫": "so2", "氮氧化物": "nox", "含氧量": "o2",
    "氧含量": "o2", "氧量": "o2", "氧气": "o2", "氧氣": "o2", "含量": "content", "浓度": "content",
    "供水": "supply", "出水": "supply", "回水": "return", "湿度": "humidity", "负荷": "load",
    "锅炉": "boiler", "鍋爐": "boiler", "数值": "value",
}

SUMMARY_LABELS = (
    "avg|ave|averages?|means?|median|totals?|subtotal|sum|summary|std|stdev|std dev|standard deviation|count|"
    "mittel|mittelwert|durchschnitt|summe|gesamt|moyenne|promedio|media|ø|"
    "平均值?|合计|合計|总计|總計|(ค่า)?เฉลี่ย|รวม"
)
"""What a row of averages or totals is called."""

SWITCH_WORDS = {
    "on": 1.0, "true": 1.0, "yes": 1.0, "running": 1.0, "firing": 1.0, "ein": 1.0, "an": 1.0, "wahr": 1.0,
    "off": 0.0, "false": 0.0, "no": 0.0, "stopped": 0.0, "aus": 0.0, "falsch": 0.0,
}

MONTHS = (
    "jan ene ม.ค มกรา", "feb fev ก.พ กุมภา", "mar mrz มี.ค มีนา", "apr avr abr เม.ย เมษา",
    "may mai พ.ค พฤษภา", "jun juin มิ.ย มิถุนา", "jul juil ก.ค กรกฎา", "aug aou ago ส.ค สิงหา",
    "sep ก.ย กันยา", "oct okt ต.ค ตุลา", "nov พ.ย พฤศจิกา", "dec dez dic ธ.ค ธันวา",
)
"""How each month's name may start."""
# fmt: on
