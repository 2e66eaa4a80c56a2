# The paper's conclusion says that Gauss, Radau and Lobatto points work too, but shows no figure.
# All parameters are our choice: Legendre points, and one lopsided Jacobi weight
# (1 - y)^beta (1 + y)^gamma. Radau points include the singular end.
title: Gauss, Radau and Lobatto points (Section 6)
n: 4:4:160
measure: sup_error

figures:
  - name: families
    title: Other families of points, for a power and the logarithm
    caption: >
      Legendre points (left) and Jacobi(0.5, 1) points (right) converge at about the rate of
      Chebyshev points under all three rules. Rules that leave out an end extrapolate to it, which
      raises their rounding floor for the logarithm.
    family: [chebyshev, gauss, radau, lobatto]
    columns: 2
    panels:
      - {function: x^alpha, alpha: 0.5, s: 10, beta: 0, gamma: 0}
      - {function: x^alpha, alpha: 0.5, s: 10, beta: 0.5, gamma: 1}
      - {function: log(x), method: exponential, domain: [x0, 1], x0: 1e-10, axis: linear,
         beta: 0, gamma: 0}
      - {function: log(x), method: exponential, domain: [x0, 1], x0: 1e-10, axis: linear,
         beta: 0.5, gamma: 1}
