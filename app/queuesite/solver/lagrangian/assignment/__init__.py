"""What is left once the sites are chosen: who goes where."""
