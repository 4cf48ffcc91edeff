"""Modbus TCP devices of noisy floats, each on its own port. Arguments: how many. Prints their ports."""

import json
import random
import selectors
import socket
import struct
import sys
from itertools import cycle


def main(count: int) -> None:
    noise = random.Random(1)
    blocks = cycle([struct.pack(">20f", *(noise.gauss(150, 30) for _ in range(20))) for _ in range(997)])
    selector = selectors.DefaultSelector()
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    for listener in listeners:
        selector.register(listener, selectors.EVENT_READ, "listener")
    print(json.dumps([listener.getsockname()[1] for listener in listeners]), flush=True)
    while True:
        for key, _ in selector.select():
            end = key.fileobj
            if key.data == "listener":
                selector.register(end.accept()[0], selectors.EVENT_READ)
                continue
            try:
                request = end.recv(12, socket.MSG_WAITALL)
                size = 2 * request[11]
                head = struct.pack(">4sH2sB", request[:4], size + 3, request[6:8], size)
                end.sendall(head + next(blocks)[:size])
            except (OSError, IndexError):
                selector.unregister(end)
                end.close()


if __name__ == "__main__":
    main(int(sys.argv[1]))
