\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 6 (2 binary, 0 integer, 0 implicit integer, 4 continuous)
\   Constraints      : 6
Minimize
 Obj: +10 open_0 +14 open_1 +1.5 send_4_0 +0.5 send_4_1 +1.5 send_9_0 +0.5 send_9_1
Subject to
 c1: +1 send_4_0 +1 send_4_1 >= +4
 c2: +1 send_4_0 -6 open_0 <= +0
 c3: +1 send_4_1 -6 open_1 <= +0
 c4: +1 send_9_0 +1 send_9_1 >= +9
 c5: +1 send_9_0 -6 open_0 <= +0
 c6: +1 send_9_1 -6 open_1 <= +0
Bounds
 0 <= open_0 <= 1
 0 <= open_1 <= 1
Binaries
 open_0 open_1
End
