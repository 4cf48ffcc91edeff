"""The least that polls and publishes. Arguments: the broker's port, then the devices' ports."""

import json
import sys
import time

import paho.mqtt.client as mqtt
from pymodbus.client import ModbusTcpClient


def main(broker: int, *ports: int) -> None:
    publisher = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    publisher.connect("127.0.0.1", broker)
    publisher.loop_start()
    clients = [ModbusTcpClient("127.0.0.1", port=port, retries=0) for port in ports]
    while True:
        for number, client in enumerate(clients):
            registers = client.read_input_registers(0, count=40, device_id=1).registers
            values = client.convert_from_registers(registers, client.DATATYPE.FLOAT32)
            payload = json.dumps({"time": time.time_ns() // 1_000_000, "values": values})
            sent = publisher.publish(f"peer/{number}", payload, qos=1)
        # Else it would outrun its own publisher, and be charged for polls that it had not delivered yet.
        sent.wait_for_publish()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
