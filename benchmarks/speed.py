"""Time cold solves of the reference problems beside IPOPT and Fatrop, and check every answer.

All tolerances are 1e-6. The solvers are called from Python and take turns; each instance counts with
its fastest repeat. Times and iterations are medians over the instances.
"""

from __future__ import annotations

import sys
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.answer import Answer
from benchmarks.generated import Choices, Generated, command_line, positive
from benchmarks.optimality import Tolerances, check, cost_and_violation, is_local_minimum, same_cost
from benchmarks.peers import Peer, PeerName
from benchmarks.problems import CONTINUOUS, Data, Problem
from benchmarks.timing import Contestant, race

TOLERANCE = 1e-6
TOLERANCES = Tolerances(TOLERANCE, TOLERANCE, TOLERANCE)
PEERS: tuple[PeerName, ...] = ("ipopt", "fatrop")
FATROP_NOTE = "The CasADi wheel builds Fatrop without vector instructions; a build with them is faster."


def assess(problem: Problem, data: Data, answer: Answer, ipopt: Answer | None) -> tuple[bool, str]:
    """Whether the answer is right, and a remark unless it is plainly so."""
    if not answer.success:
        return False, f"{answer.status} after {answer.iterations} iterations"
    verdict = check(problem.multistage, data, answer.z, TOLERANCES)
    if not verdict.optimal:
        return False, f"flag 1, but {verdict}"
    if ipopt is None:
        return True, ""
    ipopt_cost, _ = cost_and_violation(problem.multistage, data, ipopt.z)
    if same_cost(verdict.cost, ipopt_cost):
        return True, ""
    costs = f"cost {verdict.cost:.8g} against IPOPT's {ipopt_cost:.8g}"
    if is_local_minimum(problem.multistage, data, answer.z, TOLERANCES):
        return True, f"another local minimum, {costs}"
    return False, f"not a local minimum, {costs}"


def review(
    name: str, problem: Problem, instances: list[Data], answers: dict[str, list[Answer]]
) -> tuple[int, list[str]]:
    """The number of right answers, and remarks on the others and on any peer's failures."""
    right, remarks = 0, []
    for i, data in enumerate(instances):
        ipopt = answers["ipopt"][i] if "ipopt" in answers else None
        is_right, remark = assess(problem, data, answers["nlpgen"][i], ipopt)
        right += is_right
        if remark:
            remarks.append(f"{'' if is_right else 'WRONG: '}{name} {i}: {remark}")
        failed = [peer for peer in PEERS if peer in answers and not answers[peer][i].success]
        remarks += [f"{name} {i}: {peer} failed" for peer in failed]
    return right, remarks


def main() -> int:
    parser = command_line(__doc__, CONTINUOUS)
    parser.add_argument("--instances", type=positive, default=20, help="of each problem (default: 20)")
    parser.add_argument("--repeats", type=positive, default=5, help="of each solve (default: 5)")
    parser.add_argument("--no-peers", action="store_true", help="a quick run: nlpgen alone, cached builds")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a plot of the times")
    arguments = parser.parse_args()
    choices = Choices(arguments.hessian, arguments.lanes, stationarity=TOLERANCE)
    peers = () if arguments.no_peers else PEERS

    header = f"{'problem':10} {'right':>6} {'build s':>8} {'ms':>8} {'iter':>5} {'us/iter':>8}"
    print(header + "".join(f" | {peer + ' ms':>9} {'iter':>5} {'ratio':>6}" for peer in peers))
    times: dict[str, list[float]] = {solver: [] for solver in ("nlpgen", *peers)}
    timed, remarks, wrong = [], [], 0
    for name in arguments.names or CONTINUOUS:
        problem = CONTINUOUS[name]()
        if not choices.suit(problem):
            print(f"{name:10} skipped: no least-squares cost")
            continue
        instances = problem.instances(arguments.instances)
        ours = Generated(problem, choices, cached=arguments.no_peers)
        solvers: dict[str, Contestant] = {"nlpgen": ours}
        solvers |= {peer: Peer(problem, peer, TOLERANCE) for peer in peers}
        answers = race(solvers, instances, arguments.repeats)
        right, more_remarks = review(name, problem, instances, answers)
        wrong += len(instances) - right
        remarks += more_remarks

        ms = {solver: 1e3 * median(a.seconds for a in answers[solver]) for solver in solvers}
        iterations = {solver: median(a.iterations for a in answers[solver]) for solver in solvers}
        each = 1e6 * median(a.seconds / max(a.iterations, 1) for a in answers["nlpgen"])
        line = f"{name:10} {f'{right}/{len(instances)}':>6} {ours.build_seconds:8.1f}"
        line += f" {ms['nlpgen']:8.3f} {iterations['nlpgen']:5g} {each:8.1f}"
        for peer in peers:
            line += f" | {ms[peer]:9.2f} {iterations[peer]:5g} {ms[peer] / ms['nlpgen']:6.1f}"
        print(line, flush=True)
        timed.append(name)
        for solver in solvers:
            times[solver].append(ms[solver])

    if times["nlpgen"]:
        mean = {solver: geometric_mean(values) for solver, values in times.items()}
        line = f"{'geometric mean':26} {mean['nlpgen']:8.3f} {'':14}"
        print(line + "".join(f" | {mean[p]:9.2f} {'':5} {mean[p] / mean['nlpgen']:6.1f}" for p in peers))
    print("\nA ratio is the peer's time over nlpgen's. " + FATROP_NOTE if peers else "\nBuilds were cached.")
    for remark in remarks:
        print(remark)
    if arguments.plot:
        from benchmarks.speed_plot import save_plot

        save_plot(arguments.plot, timed, times)
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
