from tracefill.methods.eigfill import eigfill
from tracefill.programs.frame.method import method_program

main = method_program(eigfill)
