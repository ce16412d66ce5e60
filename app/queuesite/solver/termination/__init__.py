"""When a solve stops, and how it searches again where huge costs hide the rest."""
