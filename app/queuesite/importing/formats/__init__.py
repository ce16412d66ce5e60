"""From the bytes of a file, or a table in memory, to grids of cells. No reader here opens a path that a file names."""
