"""What is simulated: species, interaction, capabilities, and the catalogue of fluids."""
