"""Problems in which only reach matters: set covering and maximal covering."""
