# An extension, not in the paper. One contour integral predicts the method's error, its best s and
# its poles, with no interpolant and no fitted constant. docs/theory.md derives it.
title: One formula for the error, the best s and the poles
extension: true
error_law: true     # draws the prediction, and adds it to the tables
fit: none

figures:
  - name: predicted-errors
    title: Measured errors on the predicted curves
    caption: >
      The points are measured on interpolants, and the lines come from the error law. Below each
      panel is the ratio of the two, in a band of 1%. Each fixed `s` bends towards an algebraic rate
      in the end, and the best `s` for each `n` keeps straight.
    n: [10, 20, 40, 70, 100, 200, 300, 400]
    axis: sqrt
    panels:
      - &absolute {function: abs(x), domain: [-1, 1], s: [2, 5, 10], precision: 200}
      - &tenth {function: abs(x)^0.1, domain: [-1, 1], s: [5, 10, 20, 50]}
      - &root
        function: sqrt(x)
        precision: 200
        series:
          - s: [2, 4.5, 10]
          - {method: scaled-best, alpha: 0.5}
      - {<<: *absolute, ratio_to: error-law}
      - {<<: *tenth, ratio_to: error-law}
      - {<<: *root, ratio_to: error-law}

  - name: predicted-subintervals
    title: The same formula away from the singularity
    caption: >
      For the logarithm under the exponential map (left), and for `sqrt(x)` with the nodes on
      `[delta, 1]` (middle), the error falls geometrically. With the nodes on `[0, 1]` (right) the
      integral leaves an algebraic term, unless `s` and `alpha s` are whole numbers. The law knows
      nothing of rounding, which stops the measured errors near `1e-15`. The ratios end before that.
    n: [4, 8, 12, 16, 20, 30, 40, 50, 60, 80, 100]
    axis: linear
    panels:
      - &log {function: log(x), method: exponential, domain: [x0, 1], x0: [1e-20, 1e-10, 1e-5]}
      - &inside {function: sqrt(x), s: 5, delta: [1e-7, 1e-3, 1e-1], nodes_on: subinterval}
      - &whole {function: sqrt(x), s: [4, 5, 10], delta: 1e-3}
      - {<<: *log, ratio_to: error-law}
      - {<<: *inside, ratio_to: error-law}
      - {<<: *whole, ratio_to: error-law}

  - name: best-s
    title: The error for every n and s
    caption: >
      The colours are errors measured in doubles, down to rounding level. The line is the predicted
      best `s`, about `0.7 sqrt(n/alpha)`. It meets each contour at its leftmost point, where that
      error takes the fewest nodes. The dotted lines are the `s` of the paper's Figures 1.1 (left)
      and 3.4 (right), and the point at `n = 40` is its headline case.
    view: heatmap
    domain: [-1, 1]
    guide_label: The paper's choices
    n: [10, 14, 20, 28, 40, 56, 80, 100, 140, 200, 280, 400, 600, 1000]
    panels:
      - function: abs(x)
        series: [{s: [1:6, 8:2:16]}, {s: [2, 5, 10], n: [10, 400]}, {s: 2, n: 40}]
      - function: abs(x)^0.1
        series: [{s: [1, 2:4:54]}, {s: 10:10:50, n: [10, 1000]}]

  - name: predicted-poles
    title: The poles and their predicted places
    caption: >
      For a whole `s` every pole is negative. The law gives their number and, but for the nearest
      and the farthest few, their places. For `s = 4.5` it gives the number, and the point at which
      the integral outweighs the residues. There the poles leave the axis in conjugate pairs.
    kind: poles
    function: sqrt(x)
    n: 60
    s: [4, 4.5, 10]
    split: s
    panels:
      - view: moduli
      - view: log-phase
