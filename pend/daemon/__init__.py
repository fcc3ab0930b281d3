"""The daemon: its loop, sessions, sockets and configuration. Its public face is `pend run`."""
