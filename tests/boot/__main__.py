"""Build the package and a Debian image, boot it in QEMU with no network, and try the service and the manual there.

Run it as root, on Debian for amd64 with debootstrap and qemu-system-x86 installed.
"""

import os
import shutil
import sys
import time
import traceback
from functools import partial
from pathlib import Path

import click

from tests.boot import image, installs, power, service
from tests.boot.machine import Machine

_FILE = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)
_SETUPS = (
    ("install", None, installs.install),
    ("upgrade", installs.before_upgrade, installs.upgrade),
    ("pip", installs.before_pip, installs.pip),
)
"""Each has a machine of its own: its name, what gives the script that prepares its disk, and the trial."""
_TRIALS = (
    "install",
    "upgrade",
    "pip",
    "reload",
    "watchdog",
    "unplug",
    "network",
    "web",
    "scenarios",
    "cuts",
    "reinstall",
)


@click.command(help=__doc__)
@click.option("--only", type=click.Choice(_TRIALS), multiple=True, help="Run this trial, and not all.")
@click.option("--cuts", type=click.IntRange(0), default=20, show_default=True, help="How often to cut the power.")
@click.option("--scenario", "scenarios", type=_FILE, multiple=True, help="In place of those in tests/boot/scenarios.")
@click.option("--package", type=_FILE, help="Try this package, and build none.")
@click.option(
    "--work",
    type=click.Path(resolve_path=True, path_type=Path),
    default=image.ROOT / "build/boot",
    help="Where the image is kept between runs.  [default: build/boot]",
)
@click.option("--resume", type=click.Choice(["install", "upgrade"]), help="Boot the disk that this trial last left.")
@click.option("--compile-in-guest", is_flag=True, help="Let each install compile its kernels, which is very slow.")
def main(only, cuts, scenarios, package, work, resume, compile_in_guest):
    if os.geteuid() or not all(map(shutil.which, ("debootstrap", "mke2fs", "qemu-img", "qemu-system-x86_64"))):
        raise click.ClickException("this needs root, and: apt install debootstrap qemu-system-x86 qemu-utils")
    chosen = set(only or _TRIALS)
    scenarios = scenarios or sorted(image.HERE.glob("scenarios/[!_]*.py"))
    click.echo(f"Preparing the image, the package and its kernels in {work}.")
    work.mkdir(parents=True, exist_ok=True)
    image.build_system(work)
    package = package or image.build_package(work)
    kernels = None if compile_in_guest else image.compile_kernels(work, package)
    wheels = image.download_wheels(work) if {"pip", "upgrade"} & chosen else None
    image.gather_supplies(work, package, scenarios, kernels, wheels)

    on_the_package = [
        ("reload", service.reload),
        ("watchdog", service.watchdog),
        ("unplug", service.unplug),
        ("network", service.network),
        ("web", service.web),
        *((f"scenarios: {path.stem}", partial(service.scenario, path=path)) for path in scenarios),
        ("cuts", partial(power.cuts, count=cuts)),
        ("reinstall", installs.reinstall),
    ]
    waiting = [(name, trial) for name, trial in on_the_package if name.partition(":")[0] in chosen]
    if resume:
        chosen = {resume}
    elif waiting and "upgrade" not in chosen:
        chosen.add("install")
    outcomes = []
    for name, preparation, setting_up in (setup for setup in _SETUPS if setup[0] in chosen):
        if not resume:
            image.make_disk(work, name, preparation and preparation())
        with Machine(work, work / f"{name}.qcow2", precompiled=not compile_in_guest) as machine:
            outcomes.append(_attempt(machine, name, service.started if resume else setting_up))
            if name != "pip" and service.state(machine, "ActiveState") == "active":
                # The first machine that has the package takes the other trials.
                outcomes += [_attempt(machine, *trial) for trial in waiting]
                waiting = []
            machine.run("sync")
    sys.exit(not all(outcomes))


def _attempt(machine, name, trial):
    started = time.monotonic()
    try:
        remark = trial(machine)
    except AssertionError as error:
        log = machine.run("journalctl -b -n 30 -u pend -u pend-web")
        click.echo(f"FAILED {name}\n{''.join(traceback.format_exception(error))}{log}")
        return False
    click.echo(f"passed {name} in {time.monotonic() - started:.0f} s" + (f": {remark}" if remark else ""))
    return True


if __name__ == "__main__":
    main()
