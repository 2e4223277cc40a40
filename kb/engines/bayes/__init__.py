"""Estimating a rate or a probability from counts, after NUREG/CR-6823 and NASA/SP-2009-569."""
