"""Trials of installing, upgrading and removing."""

from pathlib import Path

from pend.jit import cache
from tests.boot import customer
from tests.boot.image import FIRST_RELEASE, ROOT, run
from tests.boot.manual import commands
from tests.boot.service import journal, state

_PYTHON = Path("/usr/bin/python3").resolve().name
INSTALLED_KERNELS = f"/usr/lib/pend/lib/{_PYTHON}/site-packages/pend/__pycache__/{cache.INSTALLED.name}"
_OPEN_TO_GROUP = """sed -i 's/^# group = ""/group = "pend"/' /etc/pend/pend.toml"""
_BE_PATIENT = (
    r"sed -i 's/^\[store]/&\ntimeout_ms = 60000/; s/^\[signature]/&\ntimeout_ms = 600000/' /etc/pend/pend.toml"
)
"""An emulated processor on a busy machine can miss the usual deadlines for the store and for a signature."""
_KEPT = "sha256sum /etc/pend/store.key /etc/pend/pend.toml"


def install(machine):
    _apt_install(machine)
    customer.admit_application(machine)
    customer.read_a_word(machine)
    assert "ftdi_sio" in machine.run("readlink /sys/class/tty/$(basename $(readlink /dev/pend-tablet))/device/driver")
    assert machine.run("stat -Lc '%a %G' /dev/pend-tablet /etc/pend/store.key") == "660 pend-tablet\n600 root"
    machine.run("pend status; ! runuser -u nobody -- pend status")
    completion = "source /usr/share/bash-completion/completions/pend; COMP_WORDS=(pend stat); COMP_CWORD=1"
    assert machine.run(f"set +eu; {completion}; _pend_completion pend; echo $COMPREPLY") == "status"
    machine.run(f"{_BE_PATIENT}; systemctl restart pend")
    customer.enrol(machine, "ada")
    customer.verify(machine, "ada")
    return _check_service(machine)


def reinstall(machine):
    """Upgrade the package to itself, remove it, install it again and purge it. The store outlives all of that."""
    before = machine.run(_KEPT)
    _apt_install(machine, "--reinstall")
    customer.verify(machine, "ada")
    machine.run("apt-get -y remove pend; test ! -e /usr/lib/pend; ! systemctl is-active pend")
    _apt_install(machine)
    customer.verify(machine, "ada")
    assert machine.run(_KEPT) == before
    machine.run('apt-get -y purge pend; test -s /etc/pend/store.key; test -n "$(ls /var/lib/pend)"')


def before_pip():
    """The manual's first command, which needs no booted system."""
    return f"cd /supplies/clone\n{commands('Install with pip').splitlines()[0]}"


def pip(machine):
    """The rest of the manual's install without the package."""
    if machine.precompiled:
        machine.run(_copy_kernels(INSTALLED_KERNELS.replace("/usr/lib/pend", "/opt/pend")))
    machine.run("\n".join(["cd /supplies/clone", *commands("Install with pip").splitlines()[1:]]))
    machine.run(f"{_OPEN_TO_GROUP}; systemctl restart pend")
    customer.admit_application(machine)
    customer.read_a_word(machine)
    assert "compiling" not in journal(machine)


def before_upgrade():
    """Install the first release by its own manual, and enrol someone with it."""
    manual = run("git", "-C", ROOT, "show", f"{FIRST_RELEASE}:docs/deployment.md", text=True)
    signatures = f"map(firmware_sim.Signer({customer.signer('ada').seed}).sign, range(5))"
    return f"""
        cd /supplies/first-release
        {commands("Install", manual)}
        cd /root
        {_OPEN_TO_GROUP}
        {_BE_PATIENT}
        /opt/pend/bin/python -c "import firmware_sim, pend.ink; pend.ink.write('ada.jsonl', {signatures})"
        install -d -o pend -g pend -m 700 /var/lib/pend
        /opt/pend/bin/pend enroll --user ada ada.jsonl
        systemctl enable pend
    """


def upgrade(machine):
    """The package takes over from the first release, whose unit has been failing since the boot."""
    customer.admit_application(machine)
    before = machine.run(_KEPT)
    _apt_install(machine)
    assert machine.run(_KEPT) == before
    customer.read_a_word(machine)
    customer.verify(machine, "ada")
    assert "/usr/bin/pend" in machine.run(f"tr '\\0' ' ' < /proc/{state(machine, 'MainPID')}/cmdline")
    wanted = machine.run("readlink -e /etc/systemd/system/multi-user.target.wants/pend.service")
    assert wanted == "/usr/lib/systemd/system/pend.service"
    return _check_service(machine)


def _check_service(machine):
    """It had to compile nothing. Give systemd's verdict on its exposure."""
    assert not (late := machine.run("find /var/cache/pend -name '*.nbc'")), f"`pend compile` left out: {late}"
    return machine.run("systemd-analyze security pend | tail -1")


def _apt_install(machine, options=""):
    if machine.precompiled:
        machine.run(_copy_kernels(INSTALLED_KERNELS))
    machine.run(f"cd /supplies; apt install -y {options} ./pend_*.deb")
    assert (state(machine, "ActiveState"), state(machine, "UnitFileState")) == ("active", "enabled")


def _copy_kernels(folder):
    return f"mkdir -p {folder}; cp /supplies/kernels/*/* {folder}"
