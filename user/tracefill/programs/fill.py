from tracefill.programs.frame.method import method_program
from tracefill.quality.fill import fill

main = method_program(fill)
