from tracefill.methods.gfki import gfki
from tracefill.programs.frame.method import method_program

main = method_program(gfki)
