"""An autoencoder, as a chart. Encoder and decoder are each x → tanh(x A + b) B + x C + c."""

from typing import NamedTuple

import numpy as np
import scipy

from ..._internal.arrays import Matrix, Vector
from ..._internal.tasks import checkpoint
from .maps import Map

_HIDDEN = 24
_ITERATIONS = 500
#: The weights of two penalties: on latents that leave their start, and on the hidden layers'
#: weights.
_ANCHOR, _DECAY = 0.003, 2e-6


class Network(NamedTuple):
    """The encoder or the decoder. The fields are A, b, B, C and c, in that order."""

    inward: Matrix
    bias: Vector
    outward: Matrix
    direct: Matrix
    offset: Vector

    def hidden(self, inputs: Matrix) -> Matrix:
        """The hidden layer."""
        return np.tanh(inputs @ self.inward + self.bias)

    def outputs(self, inputs: Matrix, hidden: Matrix) -> Matrix:
        """The result, given the hidden layer."""
        return hidden @ self.outward + inputs @ self.direct + self.offset

    def backpropagate(
        self, inputs: Matrix, hidden: Matrix, by_outputs: Matrix
    ) -> tuple["Network", Matrix]:
        """The gradients by the weights, with their decay, and by the inputs."""
        by_hidden = by_outputs @ self.outward.T * (1 - hidden**2)
        by_weights = Network(
            inputs.T @ by_hidden + _DECAY * self.inward,
            by_hidden.sum(axis=0),
            hidden.T @ by_outputs + _DECAY * self.outward,
            inputs.T @ by_outputs,
            by_outputs.sum(axis=0),
        )
        return by_weights, by_hidden @ self.inward.T + by_outputs @ self.direct.T


class Autoencoder(Map):
    """A chart whose networks start as linear maps between the points and their flat layout."""

    def __init__(self, points: Matrix, start: Matrix, rng: np.random.Generator) -> None:
        self._size = float(start.std())
        points, start = points / self._size, start / self._size
        initial = [*_linear_network(points, start, rng), *_linear_network(start, points, rng)]
        ends = np.cumsum([part.size for part in initial])[:-1]

        def networks(weights: Vector) -> tuple[Network, Network]:
            parts = [
                w.reshape(part.shape)
                for w, part in zip(np.split(weights, ends), initial, strict=True)
            ]
            return Network(*parts[:5]), Network(*parts[5:])

        optimum = scipy.optimize.minimize(
            lambda weights: _cost(*networks(weights), points, start),
            np.concatenate([part.ravel() for part in initial]),
            method="L-BFGS-B",
            jac=True,
            options={"maxiter": _ITERATIONS, "ftol": 0, "gtol": 0},
        ).x
        encoder, self._decoder = networks(optimum)
        self.latents = self._size * encoder.outputs(points, encoder.hidden(points))

    def __call__(self, latents: Matrix) -> Matrix:
        inputs = latents / self._size
        return self._size * self._decoder.outputs(inputs, self._decoder.hidden(inputs))

    def jacobians(self, latents: Matrix) -> Matrix:
        decoder = self._decoder
        slopes = 1 - decoder.hidden(latents / self._size) ** 2
        return np.tensordot(slopes[:, None] * decoder.inward, decoder.outward, 1) + decoder.direct


def _linear_network(inputs: Matrix, outputs: Matrix, rng: np.random.Generator) -> Network:
    """A network that equals the least-squares linear map, with a random unused hidden layer."""
    direct = np.linalg.lstsq(inputs - inputs.mean(axis=0), outputs, rcond=0.01)[0]
    return Network(
        rng.normal(0, 0.7, (inputs.shape[1], _HIDDEN)),
        rng.normal(0, 0.7, _HIDDEN),
        np.zeros((_HIDDEN, outputs.shape[1])),
        direct,
        np.mean(outputs - inputs @ direct, axis=0),
    )


def _cost(
    encoder: Network, decoder: Network, points: Matrix, start: Matrix
) -> tuple[float, Vector]:
    """The penalised squared error of reconstruction, and its gradient by all the weights."""
    checkpoint()
    encoder_hidden = encoder.hidden(points)
    latents = encoder.outputs(points, encoder_hidden)
    decoder_hidden = decoder.hidden(latents)
    errors = decoder.outputs(latents, decoder_hidden) - points
    by_decoder, by_latents = decoder.backpropagate(latents, decoder_hidden, errors / len(points))
    by_encoder, _ = encoder.backpropagate(
        points, encoder_hidden, by_latents + _ANCHOR * (latents - start) / len(points)
    )
    misfit = (np.sum(errors**2) + _ANCHOR * np.sum((latents - start) ** 2)) / len(points)
    decay = _DECAY * sum(
        np.sum(net.inward**2) + np.sum(net.outward**2) for net in (encoder, decoder)
    )
    gradient = np.concatenate([part.ravel() for part in (*by_encoder, *by_decoder)])
    return float(misfit + decay) / 2, gradient
