"""The daemon: its loop, sessions, sockets, configuration and store. Its public face is `pend run`."""
