"""The `enroll` and `verify` sessions, and the requests about users."""
