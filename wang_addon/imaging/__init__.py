"""Plain array work: blur, resample, match, cut, wrap and encode."""
