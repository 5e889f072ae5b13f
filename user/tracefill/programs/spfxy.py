from tracefill.methods.spfxy import spfxy
from tracefill.programs.frame.method import method_program

main = method_program(spfxy)
