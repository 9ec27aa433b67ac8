"""The certificate format and its checker: the trusted core.

Nothing here imports a solver or the search code, and every comparison is between integers.
docs/certificates.md has the argument; `checker.check` is the place to start reading.
"""
