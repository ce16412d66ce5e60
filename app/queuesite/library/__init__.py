"""The Python library for analysts: a thin layer over `documents`, `planning` and `client`. Import it as `queuesite`."""
