from tracefill.programs.cli.method import method_program
from tracefill.quality.fill import fill

main = method_program(fill)
