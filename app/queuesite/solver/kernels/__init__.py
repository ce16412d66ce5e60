"""The compiled inner loops of method `auto`. They take arrays, release the GIL, and do a bounded amount of work."""
