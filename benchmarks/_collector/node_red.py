"""Node-RED doing the same polling, with its editor, its web server and its telemetry off."""

import json
import os
import shutil
import subprocess
from pathlib import Path

# Later releases of the Modbus nodes need a download from outside npm's registry.
_PACKAGES = ("node-red@4.1.18", "node-red-contrib-modbus@5.23.3")
_HOME = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "fluewatch-bench" / "node-red-4.1.18"
_DECODE = """
const data = msg.payload.buffer, values = [];
for (let at = 0; at < data.length; at += 4) values.push(data.readFloatBE(at));
return {payload: JSON.stringify({time: Date.now(), values})};
"""


def install() -> bool:
    """Put it in the cache folder, once. False if that cannot be done here."""
    if not (shutil.which("node") and shutil.which("npm")):
        return False
    if not (_HOME / "installed").exists():
        _HOME.mkdir(parents=True, exist_ok=True)
        quiet = ["--no-audit", "--no-fund", "--no-update-notifier", "--loglevel=error"]
        npm = ["npm", "install", "--prefix", _HOME, "--ignore-scripts", *quiet, *_PACKAGES]
        if subprocess.run(npm, stdout=subprocess.DEVNULL, check=False).returncode:
            return False
        (_HOME / "installed").touch()
    return True


def command(folder: Path, broker: int, ports: list[int], interval_ms: int) -> list[str | Path]:
    settings = {
        "uiHost": "127.0.0.1",
        "httpAdminRoot": False,
        "httpNodeRoot": False,
        "telemetry": {"enabled": False, "updateNotification": False},
        "externalModules": {"autoInstall": False},
        "credentialSecret": False,
        "nodesDir": str(_HOME / "node_modules" / "node-red-contrib-modbus"),
    }
    flows = [
        {"id": "tab", "type": "tab"},
        {"id": "broker", "type": "mqtt-broker", "broker": "127.0.0.1", "port": broker, "protocolVersion": 4},
        *(node for port in ports for node in _device(port, interval_ms)),
    ]
    folder.mkdir()
    (folder / "settings.js").write_text(f"module.exports = {json.dumps(settings)}")
    (folder / "flows.json").write_text(json.dumps(flows))
    program = _HOME / "node_modules" / "node-red" / "red.js"
    return ["node", program, "--no-telemetry", "-u", folder, "-s", folder / "settings.js", "flows.json"]


def _device(port: int, interval_ms: int) -> list[dict[str, object]]:
    client, read, decode, out = (f"{name}{port}" for name in ("client", "read", "decode", "out"))
    on_tab = {"z": "tab", "x": 0, "y": 0}
    # fmt: off
    return [
        {"id": client, "type": "modbus-client", "clienttype": "tcp", "tcpHost": "127.0.0.1", "tcpPort": port,
         "tcpType": "DEFAULT", "unit_id": 1, "bufferCommands": True, "commandDelay": 1, "clientTimeout": 5000,
         "reconnectOnTimeout": True, "reconnectTimeout": 2000, "parallelUnitIdsAllowed": True},
        {"id": read, "type": "modbus-read", "server": client, "dataType": "InputRegister", "adr": "0",
         "quantity": "40", "rate": interval_ms, "rateUnit": "ms", "wires": [[], [decode]], **on_tab},
        {"id": decode, "type": "function", "func": _DECODE, "outputs": 1, "wires": [[out]], **on_tab},
        {"id": out, "type": "mqtt out", "broker": "broker", "topic": f"peer/{port}", "qos": "1", "wires": [],
         **on_tab},
    ]
    # fmt: on
