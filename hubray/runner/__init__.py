"""One run, from its parameters to its row: in this process, or in a supervised one. Nothing here knows of Ray."""
