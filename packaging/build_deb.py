"""Build the Debian package: pend and its libraries in /usr/lib/pend, for this Debian release's own Python.

This needs dpkg-deb and a Python with pip, and not root. `make deb` runs it.
"""

import argparse
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from string import Template

ROOT = Path(__file__).resolve().parents[1]
DEBIAN = ROOT / "packaging/debian"
PREFIX = "usr/lib/pend"
SYSTEM_PYTHON = Path("/usr/bin/python3").resolve()
MACHINES = {"amd64": "x86_64", "arm64": "aarch64"}

LEFT_OUT = ("dev", "train", "scan")
"""The package has every extra of pyproject.toml but these, which a kiosk has no use for and which are large."""

FILES = {
    "systemd/*.service": "usr/lib/systemd/system/",
    "systemd/*.rules": "usr/lib/udev/rules.d/",
    "systemd/pend.sysusers": "usr/lib/sysusers.d/pend.conf",
    "systemd/*.conf": "usr/share/pend/",
    "docs/*.md": "usr/share/doc/pend/docs/",
    "docs/images/*": "usr/share/doc/pend/docs/images/",
    "examples/*.py": "usr/share/doc/pend/examples/",
    "README.md": "usr/share/doc/pend/",
    "NOTICE": "usr/share/doc/pend/",
    "packaging/debian/copyright": "usr/share/doc/pend/",
    "packaging/debian/p*": "DEBIAN/",
}
"""What is copied from the clone, and where to."""

COMPLETIONS = {
    "bash": "usr/share/bash-completion/completions/pend",
    "zsh": "usr/share/zsh/vendor-completions/_pend",
    "fish": "usr/share/fish/vendor_completions.d/pend.fish",
}

# With -I, neither the current folder nor PYTHONPATH can put other code in pend's place.
LAUNCHER = f"""#!/{PREFIX}/bin/python -I
from pend.cli import main

main()
"""


def main() -> None:
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--architecture", choices=MACHINES, help="the default is this machine's")
    parser.add_argument("--extra", action="append", default=[], choices=extras, help="include this extra too")
    parser.add_argument(
        "--output", type=Path, default=ROOT, help="the folder for the package; the default is the clone"
    )
    options = parser.parse_args()
    if not shutil.which("dpkg-deb") or not SYSTEM_PYTHON.exists():
        sys.exit("The package is built on the Debian release that it is for, with python3 installed.")
    architecture = options.architecture or output_of("dpkg", "--print-architecture")
    chosen = [extra for extra in extras if extra not in LEFT_OUT or extra in options.extra]
    try:
        print(build(architecture, chosen, options.output))
    except subprocess.CalledProcessError as error:
        sys.exit(
            f"The package was not built: {' '.join(map(str, error.cmd[:4]))} ended with status {error.returncode}."
        )


def build(architecture: str, extras: list[str], folder: Path) -> Path:
    os.umask(0o022)
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch, "tree")
        libraries = tree / PREFIX / "lib" / SYSTEM_PYTHON.name / "site-packages"
        install_libraries(libraries, MACHINES[architecture], extras, Path(scratch))
        make_environment(tree)
        copy_files(tree)
        write_completions(tree, libraries)
        compile_bytecode(tree, libraries)
        version = next(libraries.glob("pen_daemon-*.dist-info")).stem.partition("-")[2]
        write_control(tree, libraries, version, architecture)
        folder.mkdir(parents=True, exist_ok=True)
        package = folder / f"pend_{version}_{architecture}.deb"
        output_of("dpkg-deb", "--root-owner-group", "-Zzstd", "-z6", "--build", tree, package)
    return package


def install_libraries(libraries: Path, machine: str, extras: list[str], scratch: Path) -> None:
    """Only wheels are installed, so nothing is compiled and any machine can build for any other."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT], check=True)
    glibc_minor = int(os.confstr("CS_GNU_LIBC_VERSION").rpartition(".")[2])
    platforms = [*(f"manylinux_2_{minor}" for minor in range(glibc_minor, 16, -1)), "manylinux2014"]
    target = [f"--platform={platform}_{machine}" for platform in platforms]
    target += [f"--python-version={SYSTEM_PYTHON.name.removeprefix('python')}", f"--target={libraries}"]
    options = ["--only-binary=:all:", "--no-compile", "--root-user-action=ignore", "--no-warn-conflicts"]
    subprocess.run(
        [*pip, "install", *target, *options, f"{next(scratch.glob('*.whl'))}[{','.join(extras)}]"], check=True
    )
    # The libraries' own tests are half of numba and numpy. The scripts and the record name this machine's folders.
    for unused in [libraries / "bin", *libraries.glob("*/**/tests")]:
        shutil.rmtree(unused, ignore_errors=True)
    for record in libraries.glob("*.dist-info/direct_url.json"):
        record.unlink()


def make_environment(tree: Path) -> None:
    """A virtual environment, whose `python` can also run an integrator's scripts against pend.client."""
    write(tree / PREFIX / "pyvenv.cfg", f"home = {SYSTEM_PYTHON.parent}\ninclude-system-site-packages = false\n")
    (tree / PREFIX / "bin").mkdir()
    (tree / PREFIX / "bin/python").symlink_to(SYSTEM_PYTHON)
    write(tree / "usr/bin/pend", LAUNCHER).chmod(0o755)


def copy_files(tree: Path) -> None:
    for pattern, place in FILES.items():
        for source in ROOT.glob(pattern):
            copy = tree / place / source.name if place.endswith("/") else tree / place
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
            copy.chmod(0o755 if place == "DEBIAN/" else 0o644)
    # The package makes the group, so joining it is all that an application's user has to do.
    text, count = re.subn(
        r'(?m)^# group = "" +#', 'group = "pend"'.ljust(32) + "#", (ROOT / "config/pend.toml").read_text()
    )
    if count != 1:
        sys.exit("config/pend.toml has no line for `group` that the package can set.")
    write(tree / "usr/share/pend/pend.toml", text)


def write_completions(tree: Path, libraries: Path) -> None:
    """click writes these, and they ask the installed pend for its commands, so they name none."""
    script = "import click; click.Group().main(prog_name='pend')"
    for shell, place in COMPLETIONS.items():
        environment = os.environ | {"PYTHONPATH": str(libraries), "_PEND_COMPLETE": f"{shell}_source"}
        write(tree / place, output_of(SYSTEM_PYTHON, "-B", "-S", "-c", script, env=environment) + "\n")


def compile_bytecode(tree: Path, libraries: Path) -> None:
    """The service cannot write bytecode, and without it each start takes several times as long."""
    output_of(SYSTEM_PYTHON, "-I", "-m", "compileall", "-q", "-s", tree, "-p", "/", libraries)


def write_control(tree: Path, libraries: Path, version: str, architecture: str) -> None:
    files = sorted(path for path in (tree / "usr").rglob("*") if path.is_file() and not path.is_symlink())
    sums = (f"{hashlib.md5(path.read_bytes()).hexdigest()}  {path.relative_to(tree)}\n" for path in files)
    write(tree / "DEBIAN/md5sums", "".join(sums))
    # A wheel names every glibc that it suits, and the package needs the newest of their oldest.
    suited = (re.findall(r"manylinux_2_(\d+)", wheel.read_text()) for wheel in libraries.glob("*.dist-info/WHEEL"))
    control = Template((DEBIAN / "control").read_text()).substitute(
        version=version,
        architecture=architecture,
        installed_kib=sum(path.stat().st_size // 1024 + 1 for path in files),
        python=SYSTEM_PYTHON.name,
        glibc=f"2.{max(min(map(int, minors), default=17) for minors in suited)}",
    )
    write(tree / "DEBIAN/control", control)


def write(path: Path, text: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def output_of(*command: str | Path, env: dict[str, str] | None = None) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, env=env).stdout.strip()


if __name__ == "__main__":
    main()
