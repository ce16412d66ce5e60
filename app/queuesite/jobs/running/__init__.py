"""Running jobs: warm solver processes, and the threads that watch over them."""
