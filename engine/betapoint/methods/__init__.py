"""The reliability methods on a problem at one design, with sensitivities, the system, and Verify."""
