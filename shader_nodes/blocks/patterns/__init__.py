"""These are the blocks of Lefebvre and Neyret 2003, and the set-ups that are made of them."""
