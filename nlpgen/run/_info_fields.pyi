# Written by `python -m tests.editor.write_stubs`. Change the declarations, and run that again.

class InfoFields:
    it: int
    """With any method: iterations."""
    res_eq: float
    """With any method: largest violation of an equality."""
    res_ineq: float
    """With any method: largest violation of an inequality or bound."""
    rsnorm: float
    """With any method: largest entry of the Lagrangian's gradient."""
    rcompnorm: float
    """With any method: largest product of a multiplier and the distance to its bound."""
    pobj: float
    """With any method: cost, including the penalties of soft constraints."""
    solvetime: float
    """With any method: seconds in the solver; 0 unless `timing` is on."""
    cause: int
    """With any method: why the solve ended, in more detail than the exit flag."""
    factorisations: int
    """With ADMM: factorisations of the linear system. With MINLP or PDIP_NLP or SQP_NLP: factorisations of
    the Newton system."""
    rho: float
    """With ADMM: the last step size."""
    polished: int
    """With ADMM: 1 if the result comes from solving for the active set."""
    mu: float
    """With MINLP or PDIP_NLP or SQP_NLP: mean product of a multiplier and the distance to its bound."""
    fevalstime: float
    """With MINLP or PDIP_NLP or SQP_NLP: the part of solvetime spent in the model's functions."""
    restoration_it: int
    """With MINLP or PDIP_NLP or SQP_NLP: iterations that sought feasibility alone."""
    nodes: int
    """With MINLP: nodes that were explored; `it` counts the iterations of all."""
    failed_nodes: int
    """With MINLP: nodes whose solve proved nothing."""
    bound: float
    """With MINLP: least cost that any plan can have, if the relaxations are convex."""
    gap: float
    """With MINLP: cost of the best plan less that bound; infinite if no plan was found."""
    outer_it: int
    """With PANOC: inner problems; `it` counts the iterations of all."""
    evaluations: int
    """With PANOC: evaluations of the cost and the constraints."""
    penalty: float
    """With PANOC: the last penalty."""
    QPtime: float
    """With SQP_NLP: the part of solvetime spent on QPs."""
    QPit: int
    """With SQP_NLP: iterations of all QPs; `it` counts the QPs."""
    QPexitflag: int
    """With SQP_NLP: exit flag of the last QP."""
    QPviolation: float
    """With SQP_NLP: 0 if the last QP was feasible, else its step's largest violation."""
    QPfallbacks: int
    """With SQP_NLP: QPs that ADMM left to the interior-point method."""
