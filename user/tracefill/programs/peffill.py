from tracefill.methods.pef.peffill import peffill
from tracefill.programs.cli.method import method_program

main = method_program(peffill)
