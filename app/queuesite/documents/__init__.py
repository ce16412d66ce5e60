"""The documents that users write and read: their schema, checks, limits and units."""
