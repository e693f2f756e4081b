from pyscipopt import Model

import hybrid

def solve(path, **options):
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    return hybrid.decompose(*hybrid.split(model, "open_*"), **options)
