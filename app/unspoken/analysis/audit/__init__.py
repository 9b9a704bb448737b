"""Ways in which the classes could differ other than by the task, a module each."""
