import pytest

import nlpgen

pytestmark = pytest.mark.slow

torch = pytest.importorskip("torch", reason='needs: pip install ".[torch]"')


@pytest.fixture(scope="module")
def layer(cart):
    from nlpgen.torch import SolverLayer

    return SolverLayer(cart, ["xinit", "all_parameters"], ["x1", "x4"])


def tensors():
    states = torch.tensor([[0.0, 0.1], [3.0, 0.2], [0.8, -0.3]], dtype=torch.float64, requires_grad=True)
    return states, torch.tensor([1.0, 0.4] * 6, dtype=torch.float64, requires_grad=True)


def test_a_batch_with_shared_parameters_passes_gradcheck(layer):
    first, _ = layer(*tensors())
    assert first.shape == (3, 3) and first[1, 0].item() == pytest.approx(-1)
    assert torch.autograd.gradcheck(layer, tensors())


def test_one_instance_in_single_precision(layer):
    states, parameters = (tensor.detach().float().requires_grad_() for tensor in tensors())
    first, _ = layer(states[2], parameters)
    first[0].backward()
    assert (first.shape, first.dtype, parameters.grad.dtype) == ((3,), torch.float32, torch.float32)
    assert states.grad[2, 0] < 0


def test_an_instance_without_a_solution_is_named(layer):
    states, parameters = tensors()
    with pytest.raises(nlpgen.DerivativeError, match=r"(?s)Instance 1 .*infeasible"):
        layer(states * 20 * torch.tensor([[0], [1], [0]]), parameters)
