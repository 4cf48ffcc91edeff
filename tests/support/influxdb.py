"""A real InfluxDB 1 on loopback, which can be killed and started again on the same data."""

import json
import urllib.parse
import urllib.request

from tests.support.processes import Process, free_port, need, wait_for

# Upstream and Debian name the switch for usage reports differently, so both are given.
SETTINGS = """
reporting-disabled = true
reporting-enabled = false
bind-address = "127.0.0.1:{rpc_port}"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:{port}"
log-enabled = false
auth-enabled = {auth}
"""


class InfluxServer:
    """Use as a context manager. `settings` is the plant file's `[influxdb]` table for it."""

    database = "fluewatch"

    def __init__(self, folder, password=None):
        self.program = need("influxd")
        self.folder = folder / "influxdb"
        self.folder.mkdir(parents=True)
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.password = password
        self.settings = {"url": self.url, "database": self.database}
        auth = "true" if password else "false"
        text = SETTINGS.format(folder=self.folder, port=port, rpc_port=free_port(), auth=auth)
        (self.folder / "influxdb.conf").write_text(text)

    def __enter__(self):
        try:
            self.start()
            if self.password:
                self._post(f"CREATE USER admin WITH PASSWORD '{self.password}' WITH ALL PRIVILEGES")
            self.query(f"CREATE DATABASE {self.database}")
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self.process = Process([self.program, "-config", self.folder / "influxdb.conf"], self.folder / "log")
        wait_for(lambda: answers(f"{self.url}/ping"), "influxd to start")

    def kill(self):
        self.process.end()

    def write(self, lines):
        address = f"{self.url}/write?db={self.database}&precision=ms"
        urllib.request.urlopen(address, lines.encode(), timeout=30).close()

    def query(self, statement):
        """The rows of an InfluxQL statement, as dicts that hold their series' tags too. Times are in ms."""
        login = {"u": "admin", "p": self.password} if self.password else {}
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in self._post(statement, **login)
            for row in series["values"]
        ]

    def _post(self, statement, **login):
        form = urllib.parse.urlencode({"db": self.database, "epoch": "ms", **login})
        body = urllib.parse.urlencode({"q": statement}).encode()
        with urllib.request.urlopen(f"{self.url}/query?{form}", body, timeout=60) as reply:
            [result] = json.load(reply)["results"]
        assert "error" not in result, f"{statement}: {result['error']}"  # errors come with status 200
        return result.get("series", [])


def answers(url):
    try:
        urllib.request.urlopen(url, timeout=5).close()
    except OSError:
        return False
    return True
