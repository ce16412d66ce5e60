"""Real servers and service processes for tests, each on a free loopback port."""
