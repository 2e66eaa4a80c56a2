version: 1
title: Sample of config version 1
function: abs(x)^alpha
domain: [-1, 1]
alpha: 1
figures:
  - name: sample
    caption: Three methods, and a pointwise error.
    panels:
      - n: 10:10:40
        axis: sqrt
        stahl: 1/2
        series:
          - {s: [2, 3], rate: 2*alpha*s, fit: algebraic, guides: true}
          - {method: newman}
          - {method: aaa, samples: 200, depth: 1e-6}
      - {kind: pointwise, s: 2, n: 40, axis: linear}
