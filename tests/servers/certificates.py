"""Certificates for servers that tests start."""

import subprocess

from tests.servers.programs import require


def make_certificate(folder, name):
    """The files of a self-signed certificate for the name, and of its key."""
    certificate = folder / "certificate.pem"
    key = folder / "key.pem"
    request = f"req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=DNS:{name}"
    command = [require("openssl"), *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key
