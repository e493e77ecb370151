"""The real cell: an ABB IRB 120 under EGM and an ATI Net F/T."""
