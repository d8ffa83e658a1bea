"""What users can ask for. `kuboflow` exports the public part, and the command line calls all."""
