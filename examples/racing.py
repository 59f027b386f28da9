"""Races a car for a lap of a spline track, past three parked cars, and saves racing.png.

The controller maximises progress along the centre line, in the track's own coordinates. The weights, the car
and the obstacles are 30 parameters a stage, so all can change between solves: here, one bend is wet.
"""

import casadi
import matplotlib.pyplot as plt
import numpy as np

import nlpgen
from nlpgen.modelling import InterpolationFit

N, STEP, HALF_WIDTH, GRAVITY = 30, 0.08, 4.0, 9.81

# The centre line, sampled finely, and then splines of its position and curvature over the distance s.
angle = np.linspace(0, 2 * np.pi, 2001)
radius = 45 + 12 * np.cos(2 * angle) + 7 * np.sin(3 * angle)
east, north = radius * np.cos(angle), radius * np.sin(angle)
distance = np.r_[0, np.cumsum(np.hypot(np.diff(east), np.diff(north)))]
LAP = distance[-1]
centre = [InterpolationFit(distance, values) for values in (east, north)]
knots = np.linspace(0, LAP, 61)
(dx, dy), (ddx, ddy) = ([curve.derivative(order)(knots) for curve in centre] for order in (1, 2))
curvature = InterpolationFit(knots, dx * ddy - dy * ddx)

WEIGHTS = {"progress": 2, "offset": 0.005, "slip": 0.5, "jerk": 0.002, "steering": 5, "last_heading": 20}
CAR = {"mass": 250, "inertia": 140, "front": 0.8, "rear": 0.75, "drag": 0.9, "rolling": 0.015, "power": 4e4}
TYRES = {"grip": 1.3, "front_stiffness": 9, "rear_stiffness": 11, "shape": 1.4, "grip_used": 0.85}
OBSTACLES = np.array([[60, 2.5, 7, 2.5], [150, -1.5, 7, 2.5], [290, 2.0, 7, 2.5]])  # s, offset, half axes
NAMED = WEIGHTS | CAR | TYRES
WET_FROM, WET_TO, WET_GRIP = 190, 250, 0.7


def named(p):
    return dict(zip(NAMED, casadi.vertsplit(p), strict=False))


def side_accelerations(x, c):
    """Of each axle, for its share of the mass, by Pacejka's formula."""
    _, _, _, forward, sideways, yaw_rate, _, steering = casadi.vertsplit(x)
    front = c["front_stiffness"] * (steering - casadi.atan((sideways + c["front"] * yaw_rate) / forward))
    rear = c["rear_stiffness"] * casadi.atan((c["rear"] * yaw_rate - sideways) / forward)
    return [GRAVITY * c["grip"] * casadi.sin(c["shape"] * casadi.atan(slip)) for slip in (front, rear)]


def dynamics(x, u, p):
    """The inputs are the rates of the last two states."""
    s, offset, heading, forward, sideways, yaw_rate, thrust, steering = casadi.vertsplit(x)
    c = named(p)
    front, rear = side_accelerations(x, c)
    wheelbase = c["front"] + c["rear"]
    front, rear = front * c["rear"] / wheelbase, rear * c["front"] / wheelbase
    bend = curvature(casadi.fmod(s, LAP))
    progress = (forward * casadi.cos(heading) - sideways * casadi.sin(heading)) / (1 - offset * bend)
    resistance = c["drag"] * forward**2 / c["mass"] + c["rolling"] * GRAVITY
    return [
        progress,
        forward * casadi.sin(heading) + sideways * casadi.cos(heading),
        yaw_rate - bend * progress,
        thrust - resistance - front * casadi.sin(steering) + sideways * yaw_rate,
        front * casadi.cos(steering) + rear - forward * yaw_rate,
        (c["front"] * front * casadi.cos(steering) - c["rear"] * rear) * c["mass"] / c["inertia"],
        u,
    ]


def cost(z, p):
    c = named(p)
    return c["jerk"] * z[0] ** 2 + c["steering"] * z[1] ** 2 + c["offset"] * z[3] ** 2 + c["slip"] * z[6] ** 2


def last_cost(z, p):
    c = named(p)
    return cost(z, p) + c["last_heading"] * z[4] ** 2 - c["progress"] * z[2]


def limits(z, p):
    """Each is at most 1: the grip of both axles, the power, and the nearness of each obstacle."""
    c, thrust = named(p), z[8]
    grip = c["grip_used"] * c["grip"] * GRAVITY
    rows = [(side**2 + thrust**2) / grip**2 for side in side_accelerations(z[2:], c)]
    rows.append(c["mass"] * thrust * z[5] / c["power"])
    for obstacle in casadi.vertsplit(p[len(NAMED) :], 4):
        rows.append(2 / (1 + casadi.sumsqr((z[2:4] - obstacle[:2]) / obstacle[2:])))
    return rows


# z = [jerk, steering rate, s, offset, heading, forward speed, sideways speed, yaw rate, thrust, steering]
model = nlpgen.nlp.SymbolicModel(N)
model.nvar, model.npar = 10, 30
model.objective, model.objectiveN = cost, last_cost
model.continuous_dynamics = dynamics
model.E = np.eye(8, 10, 2)
model.ineq, model.hu = limits, 1
model.lb = [-60, -1, -np.inf, -HALF_WIDTH, -1, 5, -5, -3, -15, -0.4]
model.ub = [60, 1, np.inf, HALF_WIDTH, 1, 40, 5, 3, 15, 0.4]
model.soft_bounds = nlpgen.Soft([3], linear=100)
model.soft_ineq = nlpgen.Soft(range(6), linear=100)
model.xinitidx = range(2, 10)

options = nlpgen.CodeOptions("racer")
options.nlp.integrator.Ts, options.nlp.integrator.nodes = STEP, 2
solver = model.generate_solver(options, [("plan", [], [])])

parameters = np.tile([*NAMED.values(), *OBSTACLES.flat], (N, 1))
state = np.array([0, 0, 0, 10, 0, 0, 0, 0.0])
plan = np.tile([0, 0, *state], (N, 1))
plan[:, 2] = 10 * STEP * np.arange(N)
states, solves = [state], []
while state[0] < LAP:
    wet = (plan[:, 2] > WET_FROM) & (plan[:, 2] < WET_TO)
    parameters[:, list(NAMED).index("grip")] = np.where(wet, WET_GRIP, TYRES["grip"])
    problem = {"xinit": state, "x0": plan, "all_parameters": parameters, "warm_start": True}
    output, exitflag, info = solver.solve(problem)
    assert exitflag == 1, solver.explain()
    plan = output["plan"].reshape(N, -1)
    state, _ = solver.dynamics(plan[0], parameters[0])
    states.append(state)
    solves.append((info.it, 1e3 * info.solvetime))

iterations, milliseconds = np.mean(solves, axis=0)
print(f"A lap of {LAP:.0f} m in {STEP * len(solves):.1f} s.")
print(f"A solve took {iterations:.1f} iterations and {milliseconds:.2f} ms on average.")


def position(s, offset):
    (x, y), (dx, dy) = ([curve.derivative(order)(s % LAP) for curve in centre] for order in (0, 1))
    return x - offset * dy, y + offset * dx


figure, axes = plt.subplots(figsize=(8, 5), layout="constrained")
for side in (-HALF_WIDTH, HALF_WIDTH):
    axes.plot(*position(distance, side), "k", linewidth=1)
puddle = np.linspace(WET_FROM, WET_TO)
axes.fill(*position(np.r_[puddle, puddle[::-1]], np.repeat([-HALF_WIDTH, HALF_WIDTH], 50)), "lightblue")
for s, offset, length, width in OBSTACLES:
    axes.fill(*position(s + length * np.cos(angle), offset + width * np.sin(angle)), "grey")
s, offset, _, speed = np.transpose(states)[:4]
figure.colorbar(axes.scatter(*position(s, offset), c=speed, s=8, zorder=2), label="speed (m/s)")
axes.set(aspect="equal", xlabel="east (m)", ylabel="north (m)")
figure.savefig("racing.png")
