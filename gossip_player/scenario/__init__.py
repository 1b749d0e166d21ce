"""Scenario files, and the mission that every process derives from one."""
