from tracefill.methods.peffill import peffill
from tracefill.programs.frame.method import method_program

main = method_program(peffill)
