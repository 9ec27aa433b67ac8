"""What the tests share: tiny random instances, brute force, and the public data."""
