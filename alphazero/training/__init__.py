"""Self-play, replay, the learner, the loop that joins them, and the folder of a run."""
