"""From tables of speeds or travel times to the functions of edges."""
