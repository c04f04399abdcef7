"""These operators make pattern setups and add pattern blocks."""
