from tracefill.methods.planewave.slpocs import slpocs
from tracefill.programs.cli.method import method_program

main = method_program(slpocs)
