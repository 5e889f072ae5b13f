from tracefill.methods.fourier.fkpocs import fkpocs
from tracefill.programs.cli.method import method_program

main = method_program(fkpocs)
