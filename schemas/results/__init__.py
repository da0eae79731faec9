"""What loads, solvers and stored schedules give back."""
