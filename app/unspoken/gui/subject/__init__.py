"""The subject's screen, which runs in a process of its own so that nothing can stall it."""
