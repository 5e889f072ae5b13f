from tracefill.methods.kriging.dipkrige import dipkrige
from tracefill.programs.cli.method import method_program

main = method_program(dipkrige)
