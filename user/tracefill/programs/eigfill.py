from tracefill.methods.lowrank.eigfill import eigfill
from tracefill.programs.cli.method import method_program

main = method_program(eigfill)
