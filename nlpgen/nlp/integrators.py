"""The schemes that `nlp.integrate` takes."""

from nlpgen._core import schemes

ForwardEuler = schemes.FORWARD_EULER
RK2 = ERK2 = schemes.MIDPOINT
RK3 = ERK3 = schemes.KUTTA
RK4 = ERK4 = schemes.CLASSIC
BackwardEuler = schemes.BACKWARD_EULER
IRK2 = schemes.IMPLICIT_MIDPOINT
IRK4 = schemes.GAUSS_LEGENDRE
