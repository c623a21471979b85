"""From a network to a plan: the paper's method, and the searches for span, interference and traffic."""
