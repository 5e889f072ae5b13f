from tracefill.methods.pwdfill import pwdfill
from tracefill.programs.frame.method import method_program

main = method_program(pwdfill)
