"""A virtual kiosk: one processor, no network, and the simulated tablet behind QEMU's FTDI serial adapter."""

import json
import math
import os
import socket
import subprocess
import tempfile
import termios
from contextlib import ExitStack
from pathlib import Path

from firmware_sim import Tablet

PATIENCE_S = 1800
"""For the guest's next line of output. Under emulation, compiling is silent for many minutes."""
_NEEDLESS_UNITS = (
    *("getty.target", "timers.target", "e2scrub_reap.service", "systemd-logind.service", "systemd-random-seed.service"),
    *(f"modprobe@{module}.service" for module in ("configfs", "dm_mod", "drm", "efi_pstore", "fuse", "loop")),
    *(f"{name}.mount" for name in ("dev-hugepages", "dev-mqueue", "sys-kernel-debug", "sys-kernel-tracing")),
)
"""Each costs about a second of emulation at every boot."""
_PLAIN_PROCESSOR = "qemu64,-svm,+ssse3,+sse4.1,+sse4.2,+popcnt"
"""The least that numpy runs on."""


class Machine:
    """It runs for the length of a `with` block, and keeps its disk."""

    def __init__(self, work, disk, *, precompiled):
        self.precompiled = precompiled
        """Whether /supplies has kernels for a generic processor, which pend is then told that it has."""
        self._work = work
        self._disk = disk

    def __enter__(self):
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pend-")))
            self.tablet = stack.enter_context(Tablet(self._folder / "pen", speed=math.inf))
            self._powered = stack.enter_context(ExitStack())
            self.boot()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error):
        self._stack.close()

    def boot(self):
        # QEMU does not flush the line as it opens it, which is how the simulator knows that it has a host.
        line = os.open(self.tablet.port, os.O_RDWR | os.O_NOCTTY)
        termios.tcflush(line, termios.TCIFLUSH)
        os.close(line)
        listeners = [self._listen(name) for name in ("monitor", "agent")]
        qemu = self._powered.enter_context(subprocess.Popen(self._command(), stdin=subprocess.DEVNULL))
        self._powered.callback(qemu.kill)
        self._monitor, self._agent = map(self._accept, listeners)
        self._ask_qemu("qmp_capabilities")
        self.plug()
        self._agent.readline()

    def cut_power(self):
        """The guest loses all that it has not yet given to its disk."""
        self._powered.close()

    def plug(self):
        self._ask_qemu("device_add", driver="usb-serial", id="adapter", chardev="pen")

    def unplug(self):
        self._ask_qemu("device_del", id="adapter")

    def lines(self, script):
        """Run a bash script as root, and give its output as it comes. Read it to its end, or cut the power."""
        self._agent.write(json.dumps(script) + "\n")
        self._agent.flush()
        output = []
        while "line" in (message := json.loads(self._agent.readline())):
            output.append(message["line"])
            yield output[-1]
        assert message["status"] == 0, "\n".join([f"status {message['status']} from: {script}", *output[-40:]])

    def run(self, script):
        return "\n".join(self.lines(script))

    def _command(self):
        work, folder = self._work, self._folder
        kernel_options = "root=/dev/vda console=ttyS0 quiet systemd.wants=agent.service"
        kernel_options += " mitigations=off cryptomgr.notests no_timer_check"  # These make emulation faster.
        kernel_options += "".join(f" systemd.mask={unit}" for unit in _NEEDLESS_UNITS)
        if self.precompiled:
            kernel_options += " systemd.setenv=NUMBA_CPU_NAME=generic"
        options = [
            ("-machine", "q35,sata=off,smbus=off,i8042=off"),  # The default one's ACPI tables are slow to emulate.
            ("-accel", "tcg"),
            # While the guest works, its clock counts a nanosecond for each instruction. It then keeps the deadlines of
            # systemd and of pend as a slow kiosk would, however little of the host's time it gets.
            ("-icount", "shift=0"),
            ("-cpu", _PLAIN_PROCESSOR if self.precompiled else "max"),
            ("-smp", "1"),
            ("-m", "1024"),
            ("-nic", "none"),
            ("-display", "none"),
            ("-serial", f"file:{self._disk.with_suffix('.console')}"),
            ("-kernel", work / "vmlinux"),
            ("-initrd", work / "initrd"),
            ("-append", kernel_options),
            ("-drive", f"file={self._disk},if=virtio,format=qcow2"),
            ("-drive", f"file={work}/supplies.img,if=virtio,format=raw,readonly=on"),
            ("-qmp", f"unix:{folder}/monitor"),
            ("-chardev", f"socket,id=agent,path={folder}/agent"),
            ("-device", "virtio-serial"),
            ("-device", "virtserialport,chardev=agent,name=agent"),
            ("-chardev", f"serial,id=pen,path={self.tablet.port}"),
            ("-device", "qemu-xhci"),
        ]
        return ["qemu-system-x86_64", "-nodefaults", *(str(word) for option in options for word in option)]

    def _listen(self, name):
        (self._folder / name).unlink(missing_ok=True)
        listener = self._powered.enter_context(socket.create_server(str(self._folder / name), family=socket.AF_UNIX))
        listener.settimeout(60)
        return listener

    def _accept(self, listener):
        connection = self._powered.enter_context(listener.accept()[0])
        connection.settimeout(PATIENCE_S)
        return self._powered.enter_context(connection.makefile("rw"))

    def _ask_qemu(self, command, **arguments):
        self._monitor.write(json.dumps({"execute": command, "arguments": arguments}) + "\n")
        self._monitor.flush()
        while "return" not in (reply := json.loads(self._monitor.readline())):
            assert "error" not in reply, reply
