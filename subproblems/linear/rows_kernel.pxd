from subproblems.compiled cimport Doubles, Ints
