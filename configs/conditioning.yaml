# An extension, not in the paper, which calls the interpolant well-conditioned but measures
# nothing. The Lebesgue constant is the most by which it can magnify errors in the samples. It
# depends on the nodes alone; the function only supplies the table's error columns.
title: Lebesgue constants against n and s
extension: true
kind: conditioning
function: sqrt(abs(x))
n: [10, 20, 40, 80, 160, 320, 640]

figures:
  - name: lebesgue
    title: Lebesgue constants
    caption: >
      For every family the constant grows no faster than log n. One-sided, it grows in
      proportion to s. On symmetric nodes it doubles with each unit of s, in the tiny gaps next
      to 0.
    columns: 2
    panels:
      - title: One-sided Chebyshev points
        s: [1, 2, 5, 10, 20, 50]
      - title: Symmetric Chebyshev points
        domain: [-1, 1]
        s: [1, 2, 5, 10, 20, 50]
      - title: One-sided Chebyshev points, against s
        against: s
        axis: linear
        s: [1, 2, 5, 10:10:50]
        n: [10, 40, 160, 640]
      - title: One-sided Jacobi-Lobatto points, s = 10
        family: lobatto
        gamma: [0, 2, 10]
        s: 10
