"""Pen digitizers: one small parser for each wire protocol, their ports, and calibration."""

from pend.devices.device import Connection, Device
from pend.devices.ports import PortBusyError
from pend.devices.sample import Counters, Sample
from pend.devices.settings import DeviceSettings

__all__ = ["Connection", "Counters", "Device", "DeviceSettings", "PortBusyError", "Sample"]
