"""From file to file: a job reads, runs, saves checkpoints and writes."""
