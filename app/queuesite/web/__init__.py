"""The web page. It is a client of the public API, and shares no code with the service."""
