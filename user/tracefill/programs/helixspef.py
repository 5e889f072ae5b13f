from tracefill.methods.helixspef import helixspef
from tracefill.programs.frame.method import method_program

main = method_program(helixspef)
