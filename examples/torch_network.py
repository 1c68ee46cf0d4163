"""A small PyTorch network for images, with its weights under `files`. It needs `pip install torch`.

python examples/torch_network.py    # trains it, and writes small_cnn.pt beside this file
python -m harness +sweep=image_benchmark 'plugins=[examples/torch_network.py]' 'methods=[nl_means,small_cnn]'
"""

from pathlib import Path

import numpy as np
import skimage
import torch
from torch import nn

import harness

WEIGHTS = "small_cnn.pt"


def network(width: int = 16) -> nn.Module:
    """Five convolutions that predict the noise, from an image whose noise has level 1."""

    def layer(inputs: int, outputs: int, dilation: int = 1) -> nn.Module:
        return nn.Conv2d(inputs, outputs, 3, padding=dilation, dilation=dilation, padding_mode="replicate")

    middle = [module for dilation in (2, 2, 1) for module in (layer(width, width, dilation), nn.ReLU())]
    return nn.Sequential(layer(1, width), nn.ReLU(), *middle, layer(width, 1))


def load(path: str) -> nn.Module:
    """The harness calls this once in each process, with the path of the weights on that machine."""
    model = network()
    model.load_state_dict(torch.load(path, weights_only=True))
    return model.eval()


@harness.register_denoiser("small_cnn", needs=["sigma"], files=[WEIGHTS], setup=load)
def small_cnn(noisy: np.ndarray, sigma: float, model: nn.Module) -> np.ndarray:
    """A residual network, run on each plane of an image."""
    if noisy.ndim == 1:
        raise ValueError("this network is for images")
    planes = np.moveaxis(np.atleast_3d(noisy - noisy.mean()), -1, 0) / sigma
    with torch.inference_mode():
        noise = model(torch.tensor(planes[:, None], dtype=torch.float32))[:, 0].numpy()
    return noisy - sigma * np.moveaxis(noise, 0, -1).reshape(noisy.shape)


def train(path: Path, steps: int = 1500, batch: int = 4, side: int = 32) -> None:
    """Train on photographs that ship with scikit-image, none of which is in `image_benchmark`."""
    photographs = [skimage.data.coffee(), skimage.data.chelsea(), skimage.data.stereo_motorcycle()[0]]
    images = [255 * skimage.color.rgb2gray(photograph) for photograph in photographs]
    rng = np.random.default_rng(0)
    torch.manual_seed(0)

    def patch() -> np.ndarray:
        image = images[rng.integers(len(images))]
        row, column = rng.integers(np.subtract(image.shape, side))
        pixels = np.rot90(image[row : row + side, column : column + side], int(rng.integers(4)))
        return (pixels - 128) / rng.uniform(12, 55)

    model = network()
    optimizer = torch.optim.Adam(model.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.01, total_steps=steps)
    for _ in range(steps):
        clean = torch.tensor(np.stack([patch() for _ in range(batch)])[:, None], dtype=torch.float32)
        noise = torch.randn_like(clean)
        optimizer.zero_grad()
        nn.functional.mse_loss(model(clean + noise), noise).backward()
        optimizer.step()
        schedule.step()
    torch.save(model.state_dict(), path)


if __name__ == "__main__":
    train(Path(__file__).with_name(WEIGHTS))
