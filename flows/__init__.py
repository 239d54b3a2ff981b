"""Orchestration: tasks, retries and schedules. The hydrology is in hydro_core."""
