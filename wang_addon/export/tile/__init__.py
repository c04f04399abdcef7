"""One large seamless set of ordinary maps, for programs that cannot run our shaders."""
