"""What several tests share: generated networks, references and helpers."""
