"""The narrowest plan by satisfiability."""
