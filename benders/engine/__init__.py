"""The Benders loop, the state and limits of a run, and the wrappers round HiGHS and numba."""
