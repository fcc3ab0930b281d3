"""The guest's disks: a fresh Debian, which is built once, and the supplies that a trial installs from."""

import gzip
import lzma
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from pend.jit import cache

ROOT = Path(__file__).parents[2]
HERE = Path(__file__).parent
FIRST_RELEASE = "1a57d45"
PACKAGES = "systemd-sysv,udev,kmod,dbus,linux-image-amd64,python3,python3-venv,bash-completion"
_XZ_MAGIC = b"\xfd7zXZ\0"

SMALL_INITRD = {
    "etc/initramfs-tools/conf.d/small": "MODULES=list\nCOMPRESS=gzip\n",
    "usr/share/initramfs-tools/modules.d/disk": "virtio_pci\nvirtio_blk\next4\ncrc32c_generic\n",
}
"""Debian's usual initrd has a driver for every disk, and emulation is slow to unpack it at each boot."""

FSTAB = """/dev/vda / ext4 defaults 0 1
/dev/vdb /supplies ext4 ro 0 0
"""

AGENT_UNIT = """[Unit]
RequiresMountsFor=/supplies

[Service]
ExecStart=/usr/bin/python3 /supplies/guest/agent.py
Environment=HOME=/root DEBIAN_FRONTEND=noninteractive
"""


def run(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, **options).stdout


def build_system(work):
    """Make system.img, with its kernel and initrd beside it, from this machine's Debian release and mirror."""
    if (work / "system.img").exists():
        return
    tree = work / "base"
    if not list(tree.glob("boot/initrd.img-*")):
        shutil.rmtree(tree, ignore_errors=True)
        release = platform.freedesktop_os_release()["VERSION_CODENAME"]
        mirrors = run(
            "apt-get", "indextargets", "--format=$(REPO_URI)", f"Codename: {release}", "Origin: Debian"
        ).split()
        if not mirrors:
            sys.exit("apt knows no Debian mirror: run `apt-get update`.")
        for name, text in SMALL_INITRD.items():
            (tree / name).parent.mkdir(parents=True)
            (tree / name).write_text(text)
        run("debootstrap", "--variant=minbase", f"--include={PACKAGES}", release, tree, mirrors[0].decode())
    shutil.rmtree(tree / "var/cache/apt/archives", ignore_errors=True)
    (tree / "supplies").mkdir(exist_ok=True)
    (tree / "etc/hostname").write_text("kiosk\n")
    (tree / "etc/hosts").write_text("127.0.0.1 localhost kiosk\n")
    (tree / "etc/fstab").write_text(FSTAB)
    (tree / "etc/systemd/system/agent.service").write_text(AGENT_UNIT)
    _unpack_kernel(tree, work)
    _make_file_system(tree, work / "system.img", "6G")


def _unpack_kernel(tree, work):
    """The guest would spend a quarter of each boot on this."""
    packed = next(tree.glob("boot/vmlinuz-*")).read_bytes()
    (work / "vmlinux").write_bytes(lzma.LZMADecompressor().decompress(packed[packed.index(_XZ_MAGIC) :]))
    (work / "initrd").write_bytes(gzip.decompress(next(tree.glob("boot/initrd.img-*")).read_bytes()))


def build_package(work):
    return Path(run(sys.executable, ROOT / "packaging/build_deb.py", "--output", work, text=True).splitlines()[-1])


def compile_kernels(work, package):
    """Have the package compile for a generic processor here, which is many times faster than under emulation."""
    with tempfile.TemporaryDirectory() as tree:
        run("dpkg-deb", "--extract", package, tree)
        environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(work / "kernels")}
        run(f"{tree}/usr/lib/pend/bin/python", "-I", "-m", "pend", "compile", "--jobs=1", env=environment)
    return work / "kernels" / cache.INSTALLED.name


def download_wheels(work):
    """All that `pip install .` needs, for a guest with no network."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needs = [*project["build-system"]["requires"], *project["project"]["dependencies"]]
    version = Path("/usr/bin/python3").resolve().name.removeprefix("python")
    options = ["--quiet", "--only-binary=:all:", f"--python-version={version}", f"--dest={work / 'wheels'}"]
    run(sys.executable, "-m", "pip", "download", *options, *needs)
    return work / "wheels"


def gather_supplies(work, package, scenarios, kernels=None, wheels=None):
    """Make the folder and the disk that a guest has at /supplies."""
    tree = work / "supplies"
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(HERE / "guest", tree / "guest")
    shutil.copy(package, tree)
    (tree / "scenarios").mkdir()
    for scenario in (*HERE.glob("scenarios/_*.py"), *scenarios):
        shutil.copy(scenario, tree / "scenarios")
    if kernels:
        shutil.copytree(kernels, tree / "kernels" / kernels.name)
    if wheels:
        shutil.copytree(wheels, tree / "wheels")
        for name, commit in (("first-release", FIRST_RELEASE), ("clone", "HEAD")):
            (tree / name).mkdir()
            run("tar", "-xC", tree / name, input=run("git", "-C", ROOT, "archive", commit))
    _make_file_system(tree, work / "supplies.img", "1G")


def make_disk(work, name, script=None):
    """Make NAME.qcow2: the fresh system, after any script has run in it. A chroot is far faster than emulation."""
    system = work / (f"{name}.img" if script else "system.img")
    if script:
        _derive_system(work, script, system)
    run("qemu-img", "create", "-f", "qcow2", "-F", "raw", "-b", system, work / f"{name}.qcow2")


def _derive_system(work, script, system):
    with tempfile.TemporaryDirectory(dir=work) as folder:
        tree = Path(folder, "tree")
        run("cp", "-a", work / "base", tree)
        run("cp", "-al", work / "supplies", tree)
        offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": "/supplies/wheels"}
        run("chroot", tree, "bash", "-euc", script, env={"PATH": "/usr/sbin:/usr/bin", "HOME": "/root", **offline})
        shutil.rmtree(tree / "supplies")
        (tree / "supplies").mkdir()
        _make_file_system(tree, system, "6G")


def _make_file_system(tree, disk, size):
    partial = disk.with_suffix(".partial")
    partial.unlink(missing_ok=True)
    run("mke2fs", "-q", "-t", "ext4", "-d", tree, partial, size)
    partial.replace(disk)
