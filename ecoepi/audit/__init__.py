"""Claims, judged."""
