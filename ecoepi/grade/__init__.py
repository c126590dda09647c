"""Submissions in, scores out. The parent holds the answers and judges; `child` runs the students' code."""
