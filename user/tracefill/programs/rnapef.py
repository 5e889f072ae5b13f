from tracefill.methods.rnapef import rnapef
from tracefill.programs.frame.method import method_program

main = method_program(rnapef)
