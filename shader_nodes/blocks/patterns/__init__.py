"""The blocks of Lefebvre and Neyret 2003, and the set-ups made of them."""
