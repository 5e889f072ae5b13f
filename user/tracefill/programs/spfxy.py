from tracefill.methods.streaming.spfxy import spfxy
from tracefill.programs.cli.method import method_program

main = method_program(spfxy)
