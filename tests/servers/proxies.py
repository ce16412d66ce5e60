"""The system's nginx and pgbouncer, in front of a test's own servers."""

import signal
import socket
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.servers.postgres import unprivileged_account
from tests.servers.processes import Process, free_port
from tests.servers.programs import require

NGINX = """\
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
    server {{ listen 127.0.0.1:{port}; {locations} }}
}}
"""

PGBOUNCER = """\
[databases]
* = host=127.0.0.1 port={postgres_port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = plain
auth_file = users
pool_mode = transaction
default_pool_size = {connections}
"""


@contextmanager
def nginx(locations):
    """Its address."""
    port = free_port()
    files = {"nginx.conf": NGINX.format(port=port, locations=locations)}
    with _running([require("nginx"), "-p", ".", "-e", "stderr", "-c", "nginx.conf"], files, port):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def pgbouncer(postgres, database_url, connections):
    """The same database's address through a pool in transaction mode."""
    port = free_port()
    files = {
        "pgbouncer.ini": PGBOUNCER.format(postgres_port=postgres.port, port=port, connections=connections),
        "users": f'"{postgres.user}" "{postgres.password}"',
    }
    with _running([require("pgbouncer"), "pgbouncer.ini"], files, port, **unprivileged_account()):
        yield database_url.replace(f":{postgres.port}/", f":{port}/")


@contextmanager
def _running(command, files, port, **account):
    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with tempfile.TemporaryDirectory(prefix="queuesite-proxy-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        for file, text in files.items():
            (folder / file).write_text(text)
        process = Process(command, folder / "log", cwd=folder, **account)
        try:
            process.wait_until(listens, "the proxy to listen")
            yield
        finally:
            process.end(signal.SIGKILL)
