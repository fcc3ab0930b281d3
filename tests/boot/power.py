"""Power cuts: during enrolments, and every third one while kernels are being written."""

import random
import time

from pend.jit import cache
from tests.boot import customer
from tests.boot.installs import INSTALLED_KERNELS
from tests.boot.service import started, state

_CACHED_KERNELS = f"/var/cache/pend/{cache.INSTALLED.name}"
_REFERENCES = 3


def cuts(machine, count):
    """After each cut the service must start at its first try, read a word, and know everyone whom it had enrolled."""
    chance = random.Random(0)
    machine.run(
        f"sed -i 's/^# references = 5/references = {_REFERENCES}/' /etc/pend/pend.toml; systemctl restart pend; sync"
    )
    acknowledged, damaged = [], 0
    prefix = f"user{time.time():.0f}-"  # A disk that is booted again has the users of its last run.
    for number in range(count):
        if number % 3 == 1:
            _start_writing_kernels(machine)
        elif _enrol_for_a_while(machine, f"{prefix}{number}", chance):
            acknowledged.append(f"{prefix}{number}")
        machine.cut_power()
        machine.boot()
        started(machine)
        if number % 3 == 1:
            damaged += int(machine.run("cat /run/empty-kernels"))
        customer.read_a_word(machine)
        assert state(machine, "NRestarts") == "0"
        assert not (lost := machine.run(customer.kiosk(f"missing {' '.join(acknowledged)}"))), f"lost: {lost}"
        print(f"  cut {number + 1}: started, and has all {len(acknowledged)} acknowledged enrolments", flush=True)
    for user in acknowledged:
        customer.verify(machine, user)
    return (
        f"{count} cuts, {(count + 1) // 3} of them while kernels were written, which left {damaged} empty files; "
        f"all {len(acknowledged)} acknowledged enrolments verify"
    )


def _enrol_for_a_while(machine, user, chance):
    """Return at the instant of the acknowledgement, or else near the commit; give whether it was acknowledged."""
    early = chance.random() < 0.4
    for number, line in enumerate(customer.signing(machine, "enrol", user), 1):
        if line != "pen":
            return line == "enrolled"
        if early and number == _REFERENCES:
            machine.tablet.drain()
            time.sleep(chance.uniform(0, 0.05))
            return False


def _start_writing_kernels(machine):
    """Take a few kernels away, and return when the daemon has written some of them again."""
    count_empty = f"find {_CACHED_KERNELS} -empty -type f | wc -l > /run/empty-kernels"
    machine.run(f"""
        systemctl stop pend
        mkdir -p /etc/systemd/system/pend.service.d
        printf '[Service]\\nExecStartPre=+sh -c "{count_empty}"\\n' > /etc/systemd/system/pend.service.d/count.conf
        systemctl daemon-reload
        rm -rf {INSTALLED_KERNELS}/pend.motion.onset.* {_CACHED_KERNELS}
        sync
        systemctl start --no-block pend
        timeout 900 sh -c 'until [ $(ls {_CACHED_KERNELS} 2>/dev/null | wc -l) -ge 2 ]; do sleep 0.05; done'
        # Any program's fsync commits the journal, and with it the names of files whose content is not yet on the disk.
        touch /root/unrelated && sync /root/unrelated
    """)
