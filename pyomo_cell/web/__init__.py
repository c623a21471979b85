"""The local page: the same reading and the same jobs as the command line, with no option typed."""
