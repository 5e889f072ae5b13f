from tracefill.methods.streaming.spftxy import spftxy
from tracefill.programs.cli.method import method_program

main = method_program(spftxy)
