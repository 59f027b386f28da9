"""The Runge-Kutta schemes that `nlp.integrate` takes.

ForwardEuler, RK2 (midpoint), RK3 (Kutta's) and RK4 (the classic one) are explicit. BackwardEuler, IRK2
(implicit midpoint) and IRK4 (Gauss-Legendre) are implicit, for stiff ODEs. A digit is the scheme's order.
"""

from nlpgen._core import schemes

ForwardEuler = schemes.FORWARD_EULER
RK2 = ERK2 = schemes.MIDPOINT
RK3 = ERK3 = schemes.KUTTA
RK4 = ERK4 = schemes.CLASSIC
BackwardEuler = schemes.BACKWARD_EULER
IRK2 = schemes.IMPLICIT_MIDPOINT
IRK4 = schemes.GAUSS_LEGENDRE
