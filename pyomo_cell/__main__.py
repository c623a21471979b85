from pyomo_cell.cli import main

main()
