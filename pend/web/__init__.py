"""The gateway between web pages and the daemon, with the browser library in `library/` and the pad's page in `pad/`."""
