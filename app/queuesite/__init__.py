"""Queuesite: exact planning of sites where crowding makes people wait."""
