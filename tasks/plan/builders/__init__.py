"""One folder for each model, which turns the port's calls into that model's instance."""
