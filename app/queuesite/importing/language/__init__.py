"""How people write units, numbers, headings and promises. Nothing here knows of a table."""
