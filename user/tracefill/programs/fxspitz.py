from tracefill.methods.fourier.fxspitz import fxspitz
from tracefill.programs.cli.method import method_program

main = method_program(fxspitz)
