# An extension, not in the paper: the lemmas and the theorem of Section 5, in numbers. The nodes
# are y^s for the Chebyshev points y of [0, 1], and the sums are taken in extended precision.
title: The lemmas of Section 5, measured
extension: true

figures:
  - name: lemmas
    title: The growth of the barycentric denominator
    caption: >
      Each panel is one statement about the `n`-th root of the denominator. The solid lines are
      measured, and the dotted ones are the paper's values. The bound of Lemma 5.3 holds. That of
      Corollary 5.4 is tried just below `delta`, where the root tends to 2 almost everywhere; at `n
      = 400` it is still up to 4% higher. For `delta = 0.1` the bound is below 2 from `s = 30` on.
      On the interval (bottom) the root is close to 2 everywhere, while the stated values vary.
    kind: potential
    n: 400
    s: [1:10, 20:10:50]     # every s that the paper uses; below, every delta
    against: s
    measure: [measured_root, stated_root]
    panels:
      - title: "Lemma 5.3: an upper bound off [0, 1]"
        at_z: [-1, -0.01, -1e-4, 1.01, 1.5]
      - title: "Corollary 5.4: an upper bound off [δ, 1]"
        series:
          - {delta: 1e-7, at_z: 9e-8}
          - {delta: 1e-5, at_z: 9e-6}
          - {delta: 1e-3, at_z: 9e-4}
          - {delta: 1e-2, at_z: 9e-3}
          - {delta: 1e-1, at_z: 9e-2}
      - title: "Lemma 5.5: the value on [0, 1]"
        at_z: [0.03, 0.11, 0.31, 0.71, 0.99]    # no node is among these
      - title: "Corollary 5.6: the value on [δ, 1], at z = 0.51"
        delta: [1e-7, 1e-5, 1e-3, 1e-2, 1e-1]
        at_z: 0.51

  - name: theorem
    title: The rate of Theorem 5.7, and the measured one
    caption: >
      The theorem bounds the error by `R^n`, which shows convergence only if `R < 1`. For every `s`
      and `delta` of Figure 5.1 its `R` (solid) is above 1. The error for `x^0.1` does fall: dotted
      is its `n`-th root at `n = 60`, for two readings of where the nodes lie.
    kind: theorem
    function: x^0.1
    n: 60
    precision: 300
    s: [5, 10, 20]
    delta: [1e-7, 1e-5, 1e-3, 1e-1]
    lemma_roots: true   # the table also gets the two sides of Corollary 5.4, at z = -1
    against: delta
    measure: [theorem_rate, error_root]
    panels:
      - {title: "Nodes on [0, 1]", nodes_on: whole}
      - {title: "Nodes on [δ, 1]", nodes_on: subinterval}
