import os
import re

import pytest

from fluewatch.documents import read_toml
from fluewatch.errors import InputError
from fluewatch.plant import load_plant, parse_plant

SMALLEST = {"site": {"name": "works"}, "boilers": {"b1": {"fuel": "diesel"}}}
TEXT = '[site]\nname = "works"\nlabel = "โรงงาน ℃"\n\n[boilers.b1]\nfuel = "diesel"\n'


def mistakes(**tables):
    with pytest.raises(InputError) as raised:
        parse_plant(SMALLEST | tables, "plant.toml")
    return str(raised.value).splitlines()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_an_editor_saved_it(tmp_path, encoding, ending):
    path = tmp_path / "plant.toml"
    path.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert load_plant(path).site.label == "โรงงาน ℃"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('a = 1\nb = "32 °C"'.encode("cp1252"), "line 2 is not UTF-8"),
        ("a = “x”".encode(), "curly quotes"),
        (b'a = "C:\\data"', "single quotes"),
        (b"[a]\n[a]\n", "once"),
        (b"interval = 1 s", "in quotes"),
    ],
)
def test_a_file_that_is_not_toml_gets_a_remedy(tmp_path, content, said):
    path = tmp_path / "plant.toml"
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"{re.escape(str(path))}: .*{said}"):
        read_toml(path)


def test_an_unknown_key_does_not_hide_the_other_mistakes_in_its_table():
    assert mistakes(site={"name": "works", "curency": "THB", "timezone": "Bangkok", "altitude": 2}) == [
        "plant.toml: site.curency: no such key. Did you mean currency?",
        "plant.toml: site.timezone: no time zone is named 'Bangkok'. Did you mean Asia/Bangkok?",
        'plant.toml: site.altitude: needs a unit. Write it in quotes, such as "2 m".',
    ]


def test_a_misspelt_key_is_not_also_reported_as_missing():
    assert mistakes(site={"nme": "works"}) == ["plant.toml: site.nme: no such key. Did you mean name?"]


def test_an_empty_file_names_what_is_required():
    with pytest.raises(InputError, match=r"site: is missing.*\n.*boilers: is missing"):
        parse_plant({})


def test_altitude_sets_the_barometric_pressure():
    site = parse_plant(SMALLEST | {"site": {"name": "works", "altitude": "1000 m"}}).site
    assert site.barometric_pa == pytest.approx(89875, abs=2)  # the standard atmosphere's table


def test_a_secret_is_looked_up_only_when_used_and_never_prints(tmp_path, monkeypatch):
    def token(text):
        table = {"url": "http://127.0.0.1:1", "org": "o", "bucket": "b", "token": text}
        return parse_plant(SMALLEST | {"influxdb": table}, folder=tmp_path).influxdb.token

    assert "hunter2" not in f"{token('hunter2')} {token('hunter2')!r}"
    unset = token("${FLUEWATCH_TEST_TOKEN}")
    with pytest.raises(InputError, match="token: the environment variable FLUEWATCH_TEST_TOKEN is not set"):
        unset.reveal("token")
    monkeypatch.setitem(os.environ, "FLUEWATCH_TEST_TOKEN", "from the environment")
    assert unset.reveal("token") == "from the environment"
    (tmp_path / "token").write_text("from a file\n")
    assert token("${file:token}").reveal("token") == "from a file"


def test_a_password_in_an_address_is_refused_without_being_repeated():
    [message] = mistakes(influxdb={"url": "http://me:hunter2@127.0.0.1:8086", "database": "d"})
    assert "influxdb.url" in message
    assert "hunter2" not in message
