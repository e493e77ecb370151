"""What `ochs plan` prints, saves and draws."""
