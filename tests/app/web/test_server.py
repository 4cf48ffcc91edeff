"""Listening, and who is let in. Nothing here listens beyond loopback."""

import socket
import ssl
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest
import trustme
from starlette.responses import PlainTextResponse

from fluewatch.errors import InputError
from fluewatch.plant import parse_plant
from fluewatch.plant.web import Web
from fluewatch_analytics.worker.pacing import Instant
from fluewatch_analytics.worker.service import Worker, system_clock
from fluewatch_app.web.guards import Guards
from fluewatch_app.web.server import Server
from tests.support.brokers import Embedded
from tests.support.processes import wait_for
from tests.support.served_plant import boiler

PASSWORD = "ångström:hunter2"
PLANT = {
    "web": {"password": PASSWORD, "hosts": "boilers.works.test", "max_upload": "1 kB"},
    "boilers": {"b1": boiler()},
}
LOGIN = ("anyone", PASSWORD)


def plant_with(**tables):
    return parse_plant({"site": {"name": "works"}, "boilers": {"b1": {"fuel": "diesel"}}, **tables})


@contextmanager
def serving(plant, worker, data_dir, verify=True):
    server = Server(plant, 0)
    try:
        server.start(worker.live, data_dir)
        with httpx.Client(base_url=server.url, timeout=60, trust_env=False, verify=verify) as http:
            yield http
    finally:
        server.stop()


def test_a_port_in_use_is_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=rf"\Aweb.listen: port {port} is in use[^\n]*\Z"):
            Server(plant_with(web={"listen": f"127.0.0.1:{port}"}))


@pytest.mark.parametrize("listen", ["0.0.0.0:8470", "[::]:8470", "192.0.2.7:80", "boilers.works.test:80"])
def test_any_address_but_loopback_is_refused_without_a_password(listen):
    with pytest.raises(InputError, match=r"web.listen: .* opens the page to the network. Add password"):
        plant_with(web={"listen": listen})
    assert plant_with(web={"listen": listen, "password": "${ANY}"}).web.address[1] in (80, 8470)


@pytest.mark.parametrize("listen", ["8470", "localhost", "127.0.0.1:99999", "http://127.0.0.1:8470", ":8470"])
def test_an_address_written_wrongly_is_named(listen):
    with pytest.raises(InputError, match=r"web.listen: .* is not an address and a port"):
        plant_with(web={"listen": listen})


def test_a_password_that_turns_out_empty_is_refused(tmp_path):
    (tmp_path / "password").write_text("\n")
    with pytest.raises(InputError, match=r"web\.password"):
        Server(plant_with(web={"password": f"${{file:{tmp_path / 'password'}}}"}), 0)


@pytest.mark.parametrize(
    "path", ["/", "/static/main.js", "/api/v1/boilers/b1", "/api/v1/openapi.json", "/metrics"]
)
def test_the_password_guards_everything(served, path):
    assert served.http.get(path).headers["www-authenticate"].startswith("Basic")
    assert served.http.get(path, auth=("anyone", "hunter2")).status_code == 401
    assert served.http.get(path, headers={"Authorization": b"Basic \xe5!"}).status_code == 401
    assert served.http.get(path, auth=LOGIN).status_code == 200


def test_without_the_password_health_gives_only_its_verdict(served):
    assert served.http.get("/healthz").json() == {"status": "ok", "checks": []}
    assert served.http.get("/healthz", auth=LOGIN).json()["checks"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "[::1]:1"}, 200),
        ({"Host": "Boilers.Works.test"}, 200),
        ({"Host": "other.test"}, 400),
        ({"Host": "127.0.0.1.other.test"}, 400),
        ({"Host": "192.0.2.7"}, 400),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        ({"Origin": "https://boilers.works.test"}, 200),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 200),
    ],
)
def test_host_and_origin_are_checked(served, headers, status):
    assert served.http.get("/api/v1/status", headers=headers, auth=LOGIN).status_code == status


def test_another_sites_page_cannot_write(served):
    note, origin = {"text": "Hello", "by": "Ana"}, {"Origin": "http://other.test"}
    assert (
        served.http.post("/api/v1/boilers/b1/notes", json=note, headers=origin, auth=LOGIN).status_code == 403
    )
    assert served.http.get("/api/v1/boilers/b1/notes", auth=LOGIN).json() == {"notes": []}


@pytest.mark.anyio
@pytest.mark.parametrize("anyio_backend", ["asyncio"])
@pytest.mark.parametrize(
    ("host", "status"), [("192.0.2.7:8470", 200), (socket.gethostname(), 200), ("other.test", 400)]
)
async def test_on_the_network_addresses_pass_and_strange_names_do_not(host, status):
    guarded = Guards(PlainTextResponse("in"), Web(listen="0.0.0.0:8470", password=PASSWORD), PASSWORD)
    async with httpx.AsyncClient(transport=httpx.ASGITransport(guarded)) as http:  # no socket is opened
        assert (await http.get("http://localhost/", headers={"Host": host}, auth=LOGIN)).status_code == status


@pytest.mark.parametrize("body", [b"x" * 1001, iter([b"x" * 600] * 2)], ids=["stated", "chunked"])
def test_an_upload_over_the_limit_is_refused_and_leaves_nothing(served, body):
    answer = served.http.post("/api/v1/logs?name=big.csv", content=body, auth=LOGIN)
    assert answer.status_code == 413
    assert "max_upload" in answer.json()["detail"]
    assert not list(served.data_dir.glob("web-uploads/*"))


def test_no_answer_holds_a_secret(served):
    paths = served.http.get("/api/v1/openapi.json", auth=LOGIN).json()["paths"]
    readable = [path.format(name="b1") for path in paths if "get" in paths[path]]
    assert len(readable) > 10
    for path in readable:
        answer = served.http.get(path, params={"names": "o2"}, auth=LOGIN)
        assert answer.status_code == 200 or "Nothing is stored" in answer.text, answer.text
        assert "hunter2" not in answer.text
        assert served.plant.mqtt.password.get_secret_value() not in answer.text


def test_a_certificate_gives_https(served, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "page.pem")
    plant = plant_with(web={"cert": str(tmp_path / "page.pem")})
    with serving(plant, served.worker, tmp_path, trust) as http:
        assert http.base_url.scheme == "https"
        assert http.get("/healthz").status_code == 200
    (tmp_path / "page.pem").write_text("not a certificate")
    with pytest.raises(InputError, match=r"web\.cert: cannot use"):
        Server(plant, 0)


def test_health_fails_by_the_age_of_progress_while_the_server_still_answers(tmp_path):
    ahead = [0]

    def clock():
        return Instant(*(reading + ahead[0] for reading in system_clock()))

    with Embedded(tmp_path) as broker:
        plant = plant_with(mqtt=broker.table())
        with Worker(plant, tmp_path, clock=clock) as worker, serving(plant, worker, tmp_path) as http:
            assert http.get("/healthz").status_code == 200
            broker.kill()

            def broker_missed():
                ahead[0] += 10_000
                return any("broker" in text for text in http.get("/api/v1/status").json()["problems"])

            wait_for(broker_missed)
            answer = http.get("/healthz")
    assert (answer.status_code, answer.json()["status"]) == (503, "failing")
    assert "broker" in [check["name"] for check in answer.json()["checks"] if not check["ok"]]


def test_serving_loads_neither_plotlys_python_nor_arrow():
    program = (
        "import sys; from fluewatch_app.web.application import create_application\n"
        "from fluewatch.plant import parse_plant; from pathlib import Path\n"
        "plant = parse_plant({'site': {'name': 's'}, 'boilers': {'b': {'fuel': 'diesel'}}})\n"
        "create_application(plant, None, Path(), None)\n"
        "print([name for name in ('plotly', 'pyarrow') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
