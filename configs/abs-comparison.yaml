# Figure 1.1 of the paper. n is the number of nodes for the scaled method, and the degree for
# Newman and AAA.
title: Scaled nodes against Newman and AAA for |x| (Figure 1.1)
function: abs(x)
domain: [-1, 1]
n: 2:2:400

figures:
  - name: fig-1.1
    title: "Figure 1.1: three methods for |x|"
    caption: >
      For large n the scaled method with s = 5 or 10 is the most accurate. AAA stalls because
      its 20,000 Chebyshev samples leave a gap at 0; Lawson steps help it only at low degree.
    axis: linear
    fit: root-exponential
    series:
      - method: scaled
        s: [2, 5, 10]
      - method: newman
      - method: aaa
        samples: 20000      # Chebyshev points
        fit: none
      # The paper's call of Chebfun's aaa turns Lawson steps on. Their number is our choice,
      # and beyond degree 20 they change little.
      - method: aaa
        samples: 20000
        lawson: 20
        n: 2:2:24
        fit: none

  - name: newman-formula
    title: Newman's formula as printed in equation (1.1), and as he gave it
    caption: >
      Equation (1.1) prints xi = exp(-sqrt(N)), which does not converge. Newman's
      xi = exp(-1/sqrt(N)), used in Example 3.2 and in every other figure here, does.
    method: [newman, newman-printed]
    axis: sqrt
    n: 4:4:400
