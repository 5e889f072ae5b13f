from tracefill.methods.spftxy import spftxy
from tracefill.programs.frame.method import method_program

main = method_program(spftxy)
