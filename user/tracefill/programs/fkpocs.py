from tracefill.methods.fkpocs import fkpocs
from tracefill.programs.frame.method import method_program

main = method_program(fkpocs)
