"""The analysis of a source finds what must stay in place when its parts are rearranged."""
