"""Where on a river to put an intake and a powerhouse, after Nakao."""
