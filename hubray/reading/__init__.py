"""Users' files as text and as grids of cells, however they were saved."""
