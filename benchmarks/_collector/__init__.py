"""The devices and the peers that the collector is measured with. All of them keep to loopback."""
