# `./prepare --simulated` lays this over compose.yaml. Its own name gives it volumes of its own.
name: fluewatch-simulated

services:
  collector:
    # Simulated instruments answer on loopback only, so they share the collector's container.
    entrypoint: [bash, -c]
    command:
      - |
        rm -f /tmp/simulated.toml
        trap 'kill $$(jobs -p); wait' EXIT
        fluewatch simulate /etc/fluewatch/plant.toml --scenario demo --out /tmp/simulated.toml &
        until [ -e /tmp/simulated.toml ]; do kill -0 $$! || exit 1; sleep 0.2; done
        fluewatch daq /tmp/simulated.toml &
        wait -n
