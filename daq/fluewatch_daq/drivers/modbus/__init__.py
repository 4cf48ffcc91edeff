"""Modbus over TCP, RTU and ASCII, with read functions only."""
