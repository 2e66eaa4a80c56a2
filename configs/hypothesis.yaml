# An extension, not in the paper. Hypothesis 6.1 says that a fixed, large s converges
# root-exponentially. Doubles run out before that can be seen, so this study uses 300 bits.
title: Hypothesis 6.1 in extended precision
extension: true
function: abs(x)^alpha
domain: [-1, 1]
alpha: 1
precision: 300      # bits; any convergence study of the scaled or exponential method takes it
n: [24, 36, 50, 70, 100, 140, 200, 280, 400, 560, 800, 1200, 2000, 3200]
measure: sup_error

figures:
  - name: hypothesis
    title: Fixed s is algebraic in the end
    caption: >
      Each fixed s leaves the root-exponential line (left), and its local slope settles at 2s
      (middle). The best s for each n keeps to the line (right).
    panels:
      - s: [4, 6, 8, 10, 14]
        axis: sqrt
        stahl: 1/2
        fit: algebraic
        rate: 2*alpha*s
      - s: [4, 6, 8, 10, 14]
        view: slope
        rate: 2*alpha*s
        guides: true
      - s: [4, 6, 8, 10, 14, 20, 28, 40]
        best: true          # the envelope over s
        axis: sqrt
        stahl: 1/2
        rate: pi*sqrt(alpha/2)
