"""The method: contacts and a goal in, a hybrid force-velocity command out."""
