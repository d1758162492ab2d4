"""A run: the coroutine that owns the best plan, its engines' processes, and the handle that users hold."""
