from tracefill.methods.fourier.gfki import gfki
from tracefill.programs.cli.method import method_program

main = method_program(gfki)
