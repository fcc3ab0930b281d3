"""The boot test: the package, the unit and the manual's steps on a booted Debian in QEMU. `python -m tests.boot`."""
