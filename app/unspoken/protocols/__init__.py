"""Protocol files, and the schedules made from them."""
