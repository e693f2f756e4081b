\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 14 (0 binary, 5 integer, 0 implicit integer, 9 continuous)
\   Constraints      : 7
Minimize
 Obj: -5.18 y0 +3.33 w4 -5.55 y2 -5.18 y1 -7.03 y3 +370000 s12 +1.11 z7 +2.59 z5 +2.183 x11 +2.22 z6 +3.626 x10
      +2.59 z8 +2.257 x9 +184924132.7
Subject to
 c1: +1 z6 +50 y1 <= -450
 c2: -50 y2 -1 z7 >= -5000000050
 c3: +1 z5 +50 y0 <= -49950
 c4: +1 w4 >= +98
 c5: +1 z8 +1 z6 +1 z5 +1 z7 >= +5
 c6: +1 z8 +50 y3 <= -499950
 c7: -37000 y0 -7900 x11 -1 s12 <= +36856710
Bounds
 -1000 <= y0 <= -999
 -999999900 <= w4 <= 1000000100
 100000000 <= y2 <= 100000001
 -10 <= y1 <= -9
 -10000 <= y3 <= -9999
 1000 <= s12
 unused free
Generals
 y0 w4 y2 y1 y3
End
