from tracefill.methods.streaming.helixspef import helixspef
from tracefill.programs.cli.method import method_program

main = method_program(helixspef)
