import pytest

import nlpgen
from nlpgen._stagewise.freeze import freeze_model


@pytest.mark.parametrize(
    ("ineq", "hl", "message"),
    [
        (lambda z: z[0], None, "neither model.hl nor model.hu"),
        (lambda z: [z[0], z[0] >= 1], 0, "Row 1 .* comparison"),
    ],
)
def test_an_inequality_that_cannot_be_meant_gives_a_warning(ineq, hl, message):
    model = nlpgen.nlp.SymbolicModel(2)
    model.nvar, model.ineq, model.hl = 1, ineq, hl
    with pytest.warns(nlpgen.NlpgenWarning, match=message):
        freeze_model(model)
