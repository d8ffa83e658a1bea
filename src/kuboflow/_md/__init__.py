"""States to LAMMPS decks, and decks to stored runs."""
