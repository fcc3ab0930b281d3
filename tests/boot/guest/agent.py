"""Runs in the guest: takes shell scripts from the host over a virtio port, and sends back their lines and status."""

import json
import os
import subprocess
import time

PORT = "/dev/virtio-ports/agent"

while not os.path.exists(PORT):
    time.sleep(0.1)

with open(PORT, "r+b", buffering=0) as port:

    def send(**message):
        port.write(json.dumps(message).encode() + b"\n")

    send(status=0)
    for request in iter(port.readline, b""):
        command = ["bash", "-euo", "pipefail", "-c", json.loads(request)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace") as shell:
            for line in shell.stdout:
                send(line=line.rstrip("\n")[:2000])
        send(status=shell.returncode)
