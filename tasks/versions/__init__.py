"""What is done with stored versions."""
