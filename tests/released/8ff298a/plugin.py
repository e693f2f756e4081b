import hybrid

@hybrid.cut_generator(when="start")
def few_rings(context, most: int = 9):
    yield hybrid.Cut({hybrid.count(1): 1}, "<=", most)

@hybrid.heuristic(when="start")
def by_hand(context, copies: int = 2):
    yield [[1, 2, 3]] * copies + [[1, 4]]

@hybrid.strengthener
def as_it_is(elements, fails, budget):
    return elements
