"""Time, memory, threads and compilation. Nothing here knows of trials."""
