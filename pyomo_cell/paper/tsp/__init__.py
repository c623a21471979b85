"""The paper's graphs, their minimum-weight Hamilton cycles, and the way from a cycle to channels."""
