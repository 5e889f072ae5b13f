from tracefill.methods.planewave.pwdfill import pwdfill
from tracefill.programs.cli.method import method_program

main = method_program(pwdfill)
