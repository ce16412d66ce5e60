"""Assignment to a few sites where every load is a whole number of grains."""
