"""Assignment to a few sites where all demands are whole multiples of one amount."""
