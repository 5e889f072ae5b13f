from tracefill.methods.pef.rnapef import rnapef
from tracefill.programs.cli.method import method_program

main = method_program(rnapef)
