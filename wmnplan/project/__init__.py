"""A planner's work, its file, and the copies that let the app survive a restart."""
