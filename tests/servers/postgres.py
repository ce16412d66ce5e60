"""The system's Postgres, with a cluster of its own."""

import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psutil
import psycopg

from tests.servers.processes import Process, free_port
from tests.servers.programs import require
from tests.servers.waiting import wait_for


class Postgres:
    def __init__(self, user="tester", password="only-for-this-test", fsync=False, parent=None):
        self.port = free_port()
        self.user = user
        self.password = password
        self._fsync = "on" if fsync else "off"
        self._folder = Path(tempfile.mkdtemp(prefix="queuesite-postgres-", dir=parent))
        self._account = unprivileged_account()
        self.binaries = require("initdb").resolve().parent
        (self._folder / "password").write_text(password)
        if self._account:
            for path in (self._folder, self._folder / "password"):
                os.chown(path, self._account["user"], self._account["group"])
        options = ["-U", user, "--pwfile=password", "--auth=password", "-E", "UTF8", "--no-locale", "--no-sync"]
        command = [self.binaries / "initdb", "-D", "data", *options]
        done = subprocess.run(command, cwd=self._folder, capture_output=True, text=True, **self._account)
        assert done.returncode == 0, done.stderr

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    @property
    def url(self):
        return self.url_of("postgres")

    def url_of(self, database):
        return f"postgresql://{self.user}:{quote(self.password, safe='')}@127.0.0.1:{self.port}/{database}"

    def start(self):
        options = [
            "-h",
            "127.0.0.1",
            "-p",
            self.port,
            "-k",
            "",
            "-c",
            f"fsync={self._fsync}",
            "-c",
            "max_connections=200",
        ]
        command = [self.binaries / "postgres", "-D", "data", *options]
        self._process = Process(command, self._folder / "log", cwd=self._folder, **self._account)
        self._process.wait_until(self._answers, "Postgres to start")

    def stop(self):
        """Without a checkpoint, as in a crash."""
        self._process.end(signal.SIGQUIT)

    def kill(self):
        for process in self._process.family():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self._process.end()

    def frozen(self):
        return self._process.frozen()

    @contextmanager
    def read_only(self):
        """As a replica is, for open sessions too."""
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute("SET default_transaction_read_only = off")
            self._reconfigure(connection, "on")
            try:
                yield
            finally:
                self._reconfigure(connection, "off")

    def _reconfigure(self, connection, read_only):
        def has_reloaded():
            with psycopg.connect(self.url) as other:
                return other.execute("SHOW default_transaction_read_only").fetchone() == (read_only,)

        connection.execute(f"ALTER SYSTEM SET default_transaction_read_only = {read_only}")
        connection.execute("SELECT pg_reload_conf()")
        wait_for(has_reloaded, "Postgres to reload")

    def create_database(self, name, encoding="UTF8"):
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE \"{name}\" ENCODING '{encoding}' TEMPLATE template0")
        return self.url_of(name)

    def drop_database(self, name):
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f'DROP DATABASE "{name}" WITH (FORCE)')

    def _answers(self):
        if "ready to accept connections" not in self._process.log:
            return False
        psycopg.connect(self.url).close()
        return True


def unprivileged_account():
    """Postgres and pgbouncer refuse to run as root."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
