"""The system's Redis. It keeps nothing across a restart."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

import redis

from tests.servers.processes import Process, free_port
from tests.servers.programs import require
from tests.servers.waiting import wait_for


class Redis:
    def __init__(self, arguments=("--save", "")):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url, protocol=2)
        self.binaries = require("redis-server").parent
        self._arguments = arguments
        self._folder = tempfile.TemporaryDirectory(prefix="queuesite-redis-")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.client.close()
        self.stop()
        self._folder.cleanup()

    def start(self):
        command = [self.binaries / "redis-server", *self._arguments, "--bind", "127.0.0.1", "--port", self.port]
        self.process = Process(command, Path(self._folder.name) / "log", cwd=self._folder.name)
        self.process.wait_until(lambda: "Ready to accept connections" in self.process.log, "Redis to start")

    @contextmanager
    def demoted(self):
        """As after a failover: a read-only replica, whose primary is away."""
        self.client.replicaof("127.0.0.1", free_port())
        try:
            yield
        finally:
            self.client.replicaof("NO", "ONE")

    @contextmanager
    def unable_to_save(self):
        obstacle = Path(self._folder.name) / "dump.rdb"
        obstacle.mkdir()
        self.client.config_set("save", "3600 1")
        self.client.bgsave()
        wait_for(lambda: "Background saving error" in self.process.log, "the snapshot to fail")
        try:
            yield
        finally:
            self.client.config_set("save", "")
            obstacle.rmdir()

    def stop(self):
        self.process.end()
