"""The bundled example: walk-in clinics for an invented town."""
