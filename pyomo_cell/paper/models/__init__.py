"""LP1 to LP4 (Section II) and the ILP (Section III) as Pyomo AbstractModels, and the data that fills them."""
