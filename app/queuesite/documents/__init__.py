"""The documents that users write and read, their checks, and their translation to and from the solver."""
