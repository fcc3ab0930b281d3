"""A throwaway PostgreSQL server, started from the installed binaries, for tests and benchmarks."""

import itertools
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from tests.harness import wait_until
from tests.tools import tool


def binaries():
    """The directory of the server's programs, or None if they or psycopg are not installed."""
    on_path = shutil.which("initdb")
    found = [Path(on_path).resolve()] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].parent if found and find_spec("psycopg") else None


def _unprivileged():
    """PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    account = pwd.getpwnam("nobody")
    return {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    """Listens on a socket in a private directory, or with `tcp` on loopback, behind a password of its own."""

    def __init__(self, tcp=False, **settings):
        self.folder = Path(tempfile.mkdtemp(prefix="pend-pg-"))
        self.port = _free_port() if tcp else 5432
        self.process = None
        self._password = os.urandom(12).hex()
        self._host = "127.0.0.1" if tcp else str(self.folder).replace("/", "%2F")
        self._settings = {"listen_addresses": "127.0.0.1" if tcp else "", "port": self.port, **settings}
        self._numbers = itertools.count()
        self._account = _unprivileged()

    def __enter__(self):
        (self.folder / "password").write_text(self._password)
        if self._account:
            for path in (self.folder, self.folder / "password"):
                os.chown(path, self._account["user"], self._account["group"])
        options = ["--no-sync", "--no-locale", "-E", "UTF8", "-U", "pend", "--pwfile=password", "--auth-local=trust"]
        command = [binaries() / "initdb", *options, "--auth-host=scram-sha-256", "data"]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True, **self._account)
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop(crash=True)
        shutil.rmtree(self.folder)

    def url(self, database="postgres"):
        return f"postgresql://pend:{self._password}@{self._host}:{self.port}/{database}"

    def connect(self, database="postgres"):
        import psycopg

        return psycopg.connect(self.url(database), autocommit=True)

    def new_database(self, encoding="UTF8"):
        """The URL of an empty database."""
        name = f"store{next(self._numbers)}"
        with self.connect() as connection:
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
        return self.url(name)

    def start(self):
        import psycopg

        options = [f"--{name}={value}" for name, value in self._settings.items()]
        command = [binaries() / "postgres", "-D", "data", "-k", self.folder, *options]
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log, **self._account)
        deadline = time.monotonic() + 120
        while True:
            try:
                return self.connect().close()
            except psycopg.OperationalError:
                assert self.process.poll() is None and time.monotonic() < deadline, (self.folder / "log").read_text()
                time.sleep(0.05)

    def stop(self, crash=False):
        """With `crash`, quit without a checkpoint, so that the next start recovers from the log."""
        self.process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
        self.process.wait(120)

    @contextmanager
    def pooler(self):
        """PgBouncer in transaction mode, with two server connections. Gives what turns a URL into the pooler's."""
        import psycopg

        port = self.port + 1
        settings = {
            "unix_socket_dir": self.folder,
            "listen_port": port,
            "auth_type": "any",
            "pool_mode": "transaction",
            "default_pool_size": 2,
        }
        lines = ["[databases]", f"* = host={self.folder} port={self.port} user=pend", "[pgbouncer]"]
        (self.folder / "pooler.ini").write_text(
            "\n".join(lines + [f"{key} = {value}" for key, value in settings.items()])
        )

        def pooled(url):
            return url.replace(f":{self.port}/", f":{port}/")

        def answers():
            with suppress(psycopg.OperationalError), psycopg.connect(pooled(self.url())):
                return True

        command = [tool("pgbouncer", "/usr/sbin/pgbouncer"), "-q", "pooler.ini"]
        with subprocess.Popen(command, cwd=self.folder, **self._account) as process:
            try:
                wait_until(answers)
                yield pooled
            finally:
                process.kill()

    @contextmanager
    def standby(self):
        """A second server that follows this one by streaming."""
        copy = Server()
        copy._password = self._password
        if self._account:
            os.chown(copy.folder, self._account["user"], self._account["group"])
        options = ["-D", "data", "-R", "--no-sync", "-c", "fast", "-h", self.folder, "-p", str(self.port), "-U", "pend"]
        subprocess.run([binaries() / "pg_basebackup", *options], cwd=copy.folder, check=True, **self._account)
        copy.start()
        try:
            yield copy
        finally:
            copy.__exit__()

    def set(self, **settings):
        """Change settings of the running server, and wait until new connections have them."""
        with self.connect() as connection:
            for name, value in settings.items():
                connection.execute(f"ALTER SYSTEM SET {name} = '{value}'")
            connection.execute("SELECT pg_reload_conf()")

        def taken():
            with self.connect() as connection:
                return all(
                    connection.execute(f"SHOW {name}").fetchone() == (value,) for name, value in settings.items()
                )

        wait_until(taken)

    @contextmanager
    def down(self):
        self.stop(crash=True)
        try:
            yield
        finally:
            self.start()

    @contextmanager
    def frozen(self):
        """The server keeps its connections open, and answers nothing."""
        with self.connect() as connection:
            sql = "SELECT pid FROM pg_stat_activity WHERE application_name = 'pend'"
            processes = [self.process.pid, *(pid for (pid,) in connection.execute(sql))]
        _signal_all(processes, signal.SIGSTOP)
        try:
            yield
        finally:
            _signal_all(processes, signal.SIGCONT)


def _signal_all(processes, number):
    for pid in processes:
        with suppress(ProcessLookupError):
            os.kill(pid, number)
