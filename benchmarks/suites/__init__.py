"""One module a suite. The package above says how to add one."""
