from tracefill.methods.dipkrige import dipkrige
from tracefill.programs.frame.method import method_program

main = method_program(dipkrige)
