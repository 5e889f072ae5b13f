from tracefill.methods.slpocs import slpocs
from tracefill.programs.frame.method import method_program

main = method_program(slpocs)
