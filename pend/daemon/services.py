"""The modules that bring further sessions and requests. Each has `install(host)`, which runs before "ready"."""

SERVICES: tuple[str, ...] = ("pend.daemon.store_services",)
