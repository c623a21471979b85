"""The engines. They know slots and costs, and no objective by name."""
