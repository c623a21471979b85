"""How many threads are worth starting."""


def cores() -> int:
    """Those that this process may use: the machine's, within its affinity and its container's quota."""
    from loky import cpu_count  # Starting up imports nothing heavy.

    return int(cpu_count())
