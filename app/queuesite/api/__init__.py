"""The HTTP interface: who may ask, how bodies are read, the routes, and how errors are told."""
