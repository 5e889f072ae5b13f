from tracefill.methods.fxspitz import fxspitz
from tracefill.programs.frame.method import method_program

main = method_program(fxspitz)
