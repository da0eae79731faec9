"""The types that loads, solvers and stored schedules return."""
